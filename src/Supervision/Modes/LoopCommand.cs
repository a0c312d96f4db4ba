namespace ControlMesh.Supervision.Modes;

/// <summary>Something that an operator asks of a loop. It is in force from the next sample.</summary>
internal abstract record LoopCommand;

/// <summary>New set points, by output. Each holds until the next schedule entry for that output.</summary>
internal sealed record ChangeSetpoints(IReadOnlyDictionary<string, double> Values) : LoopCommand;

/// <summary>To manual, where the inputs stay as they are, or back to auto.</summary>
internal sealed record ChangeMode(bool Manual) : LoopCommand;

/// <summary>New values for inputs in manual, by name. They are approached at max-move.</summary>
internal sealed record ChangeInputs(IReadOnlyDictionary<string, double> Values) : LoopCommand;

/// <summary>Puts a rung in charge in place of better ones. Null unpins.</summary>
internal sealed record PinRung(string? Rung) : LoopCommand;

/// <summary>Takes single inputs to manual while the rest stay in auto, or gives them back.</summary>
/// <param name="ToManual">Their values, by name. NaN leaves an input where it is.</param>
/// <param name="ToAuto">The names of those that are given back.</param>
internal sealed record ChangeInputModes(IReadOnlyDictionary<string, double> ToManual, IReadOnlyList<string> ToAuto) : LoopCommand
{
    /// <summary>The words that a file or a request may give in place of a value.</summary>
    public const string Hold = "hold", Auto = "auto";

    public const string Remedy = $"Give a number, '{Hold}' to leave the input where it is, or '{Auto}' to give it back.";
}

/// <summary>Unlatches a trip.</summary>
/// <param name="Recover">Whether to do so even while a reading is outside, and bypass that side of its trip for a time.</param>
internal sealed record ResetTrip(bool Recover = false) : LoopCommand;

/// <summary>What became of a command. A refused one changes nothing.</summary>
/// <param name="Refusal">The cause and the remedy, or null when it was obeyed.</param>
/// <param name="State">The loop's state afterwards.</param>
internal sealed record CommandResult(string? Refusal, OperatorState State);
