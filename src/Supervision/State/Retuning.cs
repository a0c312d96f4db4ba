using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;

namespace ControlMesh.Supervision.State;

/// <summary>
/// Fits a loop's state to an edited design for the same rig, period and signals. All safety state stays: orders, trips,
/// manual values, applied inputs and every verdict on a sensor. What was learnt through a model, an estimator or a
/// tuning stays unless that very thing has changed.
/// </summary>
internal static class Retuning
{
    public static LoopState CarryOver(LoopState state, LoopDesign from, LoopDesign to) => new()
    {
        Actuator = state.Actuator is { } actuator ? CarryOver(actuator, from, to) : null,
        Estimation = state.Estimation is { } estimation ? CarryOver(estimation, state.Actuator, from, to) : null,
        Supervisor = state.Supervisor with
        {
            // A bypass was granted for the trips and the model that stood then. Without it, the loop trips again.
            Recovery = from.ProcessSource == to.ProcessSource ? state.Supervisor.Recovery : null,
            Unseen = from.ModelSource == to.ModelSource
                ? state.Supervisor.Unseen
                : state.Supervisor.Unseen?.Select(output => output?.UnderAnotherModel()).ToArray(),
            Rungs = to.Rungs.ToDictionary(rung => rung.Name, rung => MemoryOf(rung, state.Supervisor, from, to)),
            ControlGuard = IsUnchanged(state.Supervisor.ControlGuard?.Rung, from, to) ? state.Supervisor.ControlGuard : null,
        },
    };

    private static ActuatorState CarryOver(ActuatorState state, LoopDesign from, LoopDesign to)
    {
        // The last write was not a retuned rung's own, so its first move is a takeover.
        if (!IsUnchanged(state.Applied.ControlSource, from, to))
        {
            state.Applied = state.Applied with { WasWritten = false };
        }

        return state;
    }

    private static bool IsUnchanged(string? name, LoopDesign from, LoopDesign to) =>
        to.Rungs.Any(rung => rung.Name == name && from.HasUnchanged(rung, to));

    private static RungMemory MemoryOf(RungDefinition rung, SupervisorState state, LoopDesign from, LoopDesign to) =>
        from.HasUnchanged(rung, to) ? state.Rungs.GetValueOrDefault(rung.Name) ?? new() : RungMemory.Unproven(rung.Name);

    private static EstimationState CarryOver(EstimationState state, ActuatorState? actuator, LoopDesign from, LoopDesign to)
    {
        var screen = state.Screen;
        if (from.ModelSource != to.ModelSource)
        {
            var inputs = actuator?.Applied.History ?? Series.Constant(to.Process.Point.Inputs.AsSpan());
            screen = ReadingScreen.UnderAnotherModel(screen, to.Process, inputs);
            state = state with { BlindHold = state.BlindHold with { Steady = null } };
        }

        return state with
        {
            Screen = screen,
            SlowSensors = from.HasSameModelAndSensors(to) ? state.SlowSensors : null,
            Estimators = [.. to.Estimators.Select((_, index) => MemoryOf(index, state, from, to))],
        };
    }

    private static EstimatorMemory? MemoryOf(int estimator, EstimationState state, LoopDesign from, LoopDesign to)
    {
        var same = from.EstimatorLike(estimator, to);
        if (same < 0 || state.Estimators[same] is not { } memory)
        {
            return null;
        }

        // Ranges and scales weigh the noise, so a covariance is out of date once they have changed. The estimate is not.
        return from.ProcessSource == to.ProcessSource ? memory : memory with { Saved = [] };
    }
}
