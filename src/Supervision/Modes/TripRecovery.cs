using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Screens;
using static System.FormattableString;

namespace ControlMesh.Supervision.Modes;

/// <summary>
/// Lets an operator bring a process back from outside its trip. The side that a reading is on is bypassed until the
/// reading is back, for a limited time, and only while it does no worse than the model expects.
/// </summary>
/// <param name="design">The loop.</param>
/// <param name="saved">The recovery that is under way, if any.</param>
internal sealed class TripRecovery(LoopDesign design, RecoveryState? saved)
{
    /// <summary>A reading is back once it is this share of its span inside the trip, so that noise cannot trip it again.</summary>
    private const double BackShare = 0.01;

    /// <summary>It may fall short of what is expected by this share of its span, which covers noise and small loads.</summary>
    private const double ShortfallShare = 0.03;

    /// <summary>A rough model is allowed for: a third of the way back that it predicts will do, and twice the way further out.</summary>
    private const double ExpectedProgress = 1.0 / 3, ExpectedDrift = 2;

    /// <summary>By default a recovery may last for this many of the model's response times, beyond its dead time.</summary>
    private const int ResponseTimes = 10, MinSamples = 60;

    private readonly Signal[] _signals = [.. design.Process.Outputs, .. design.Process.Disturbances];

    public RecoveryState? State { get; private set; } = saved;

    /// <summary>For each output and then each disturbance, the side that is bypassed. Null when nothing is.</summary>
    public TripSide[]? Bypass => State?.Sides;

    /// <summary>Bypasses the sides that the latest readings are on, if any is outside.</summary>
    public void Begin(ReadingWatch watch)
    {
        double[] values = [.. _signals.Select((_, i) => watch.LatestValue(i))];
        TripSide[] sides = [.. _signals.Select((signal, i) => TripRule.SideOf(signal, values[i]))];
        State = IsAnyBypassed(sides) ? new RecoveryState(sides, values, SamplesLeft: TimeLimit()) : null;
    }

    public void End() => State = null;

    /// <summary>Takes in a sample. Returns why the loop must trip again, or null while the recovery goes well or is over.</summary>
    /// <param name="situation">The sample.</param>
    /// <param name="watch">Its latest readings.</param>
    /// <param name="elapsed">How many samples have passed since the last call.</param>
    public string? Update(Situation situation, ReadingWatch watch, long elapsed)
    {
        if (State is not { } state)
        {
            return null;
        }

        state = Advanced(state, situation, elapsed);
        TripSide[] sides = [.. state.Sides];
        for (var i = 0; i < sides.Length; i++)
        {
            var value = watch.LatestValue(i);
            if (sides[i] == TripSide.Inside || IsBack(i, value, sides[i], isLastChance: state.SamplesLeft <= 0))
            {
                sides[i] = TripSide.Inside;
            }
            else if (WhyFailed(state, i, value, situation.Readings[i]) is { } failure)
            {
                return Invariant($"The recovery was stopped, with {_signals[i].Name} at {value:G6}: {failure}");
            }
        }

        State = IsAnyBypassed(sides) ? state with { Sides = sides } : null;
        return null;
    }

    private static bool IsAnyBypassed(TripSide[] sides) => Array.Exists(sides, side => side != TripSide.Inside);

    private static double SpanOf(Signal signal) => double.IsFinite(signal.Trip!.Value.Width) ? signal.Trip.Value.Width : signal.Scale;

    private long TimeLimit()
    {
        if (design.Supervisor.RecoverWithin is { } stated)
        {
            return design.SampleAt(stated);
        }

        var model = design.Process.Linear;
        return Math.Max(MinSamples, (long)(ResponseTimes * model.ResponseSamples()) + model.LongestLag);
    }

    private RecoveryState Advanced(RecoveryState state, Situation situation, long elapsed)
    {
        var belief = situation.Beliefs[0];
        var run = new ModelRun(design.Process, state.Model);
        if (state.Model is null)
        {
            if (belief is not { Estimate: var estimate })
            {
                return state with { SamplesLeft = state.SamplesLeft - 1 };
            }

            run.Start(estimate.State.Span, estimate.Disturbances.Span);
            return state with { Model = run.Capture(), SamplesLeft = state.SamplesLeft - 1 };
        }

        var disturbances = belief?.PastDisturbances ?? Series.Constant(state.Model.Disturbances);
        for (var ago = (int)Math.Min(elapsed, Estimation.LongestGap) - 1; ago >= 0; ago--)
        {
            run.Step(situation.Applied.History.Skip(ago), disturbances.Skip(ago));
        }

        return state with { Model = run.Capture(), SamplesLeft = state.SamplesLeft - elapsed };
    }

    private bool IsBack(int index, double value, TripSide side, bool isLastChance)
    {
        var margin = isLastChance ? 0 : BackShare * SpanOf(_signals[index]);
        return TripRule.SideOf(_signals[index], value + ((int)side * margin)) != side;
    }

    private string? WhyFailed(RecoveryState state, int index, double value, ScreenedReading reading)
    {
        var signal = _signals[index];
        var side = state.Sides[index];
        if (state.SamplesLeft <= 0)
        {
            return $"it was not back inside {signal.Trip} within {Durations.Format(design.TimeOf(TimeLimit()))}.";
        }

        var isModelled = index < design.Process.Outputs.Count && state.Model is not null;

        // Both are counted towards the inside.
        var modelChange = isModelled ? new ModelRun(design.Process, state.Model).ChangeOf(index) : 0;
        var predicted = -(int)side * modelChange;
        var progress = -(int)side * (value - state.StartValues[index]);
        var expected = predicted * (predicted > 0 ? ExpectedProgress : ExpectedDrift);
        var modelValue = state.StartValues[index] + modelChange;

        // Between its reports, a sound slow sensor cannot show any progress.
        var isBetweenReports = reading is { IsGood: true, IsNew: false };
        var isFallingShort = !isBetweenReports && progress < expected - (ShortfallShare * SpanOf(signal));
        var mayBePastOtherSide = (int)TripRule.SideOf(signal, modelValue) == -(int)side;
        return isFallingShort || mayBePastOtherSide
            ? Invariant($"the model expected {modelValue:G4}. Check the sensor and the actuators.")
            : null;
    }
}

/// <summary>A recovery from a trip that is under way.</summary>
/// <param name="Sides">For each output and then each disturbance, the side of its trip that is bypassed.</param>
/// <param name="StartValues">Their readings when it began.</param>
/// <param name="SamplesLeft">How much longer it may last.</param>
/// <param name="Model">What the model expects, from the first estimate since it began.</param>
internal sealed record RecoveryState(TripSide[] Sides, double[] StartValues, long SamplesLeft, ModelRunState? Model = null);
