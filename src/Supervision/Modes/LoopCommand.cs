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

internal sealed record ResetTrip : LoopCommand;

/// <summary>What became of a command. A refused one changes nothing.</summary>
/// <param name="Refusal">The cause and the remedy, or null when it was obeyed.</param>
/// <param name="State">The loop's state afterwards.</param>
internal sealed record CommandResult(string? Refusal, OperatorState State);
