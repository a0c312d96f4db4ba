using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// All that the edge knows of the process at one sample. It is the estimator's part of the sample's frame.
/// </summary>
internal sealed class Situation(LoopDesign design)
{
    private AppliedInputs? _applied;

    /// <summary>Whether the estimator has filled it in.</summary>
    public bool IsComplete { get; private set; }

    public TimeSpan CompletedAt { get; private set; }

    public long Sample { get; private set; }

    public ScreenedReadings Readings { get; } = new(design.Process);

    /// <summary>
    /// The good readings of the outputs, with NaN for those that are lost. Between a slow sensor's readings it is what
    /// the sensor would read. Requests hold this array, so it is never reused.
    /// </summary>
    public double[] Outputs { get; private set; } = [];

    /// <summary>Whether the rig allows writes, or null when that could not be read.</summary>
    public bool? Permit { get; private set; }

    /// <summary>
    /// The inputs that the process got before this sample. A stuck one is at its position, whatever was written.
    /// </summary>
    public AppliedInputs Applied => _applied ?? throw new InvalidOperationException("The sample has not been estimated.");

    /// <summary>Whether the loop has had its first good readings.</summary>
    public bool HasStarted { get; private set; }

    /// <summary>One for each estimator. It is null before the loop has started, and for an estimator that failed.</summary>
    public Belief?[] Beliefs { get; } = new Belief?[design.Estimators.Count];

    /// <summary>For each estimator that has no belief, why it failed.</summary>
    public string?[] Failures { get; } = new string?[design.Estimators.Count];

    /// <summary>
    /// While a critical reading is lost, the inputs that keep the process where it was. Null means as they are.
    /// </summary>
    public double[]? SteadyInputs { get; set; }

    /// <summary>
    /// After the loss of an output that is not critical, where inputs must go first. NaN leaves one free.
    /// </summary>
    public double[]? SettlingInputs { get; set; }

    public void Set(long sample, double[] outputs, bool? permit, AppliedInputs applied, bool hasStarted)
    {
        Sample = sample;
        Outputs = outputs;
        Permit = permit;
        _applied = applied;
        HasStarted = hasStarted;
    }

    public void Complete(TimeSpan now)
    {
        IsComplete = true;
        CompletedAt = now;
    }

    public void Clear()
    {
        IsComplete = false;
        CompletedAt = default;
        Outputs = [];
        SteadyInputs = null;
        SettlingInputs = null;
        _applied = null;
        Array.Clear(Beliefs);
    }
}

/// <summary>One estimator's view.</summary>
/// <param name="Estimate">Its estimate for this sample.</param>
/// <param name="PastDisturbances">Row i is its estimate of the disturbances i + 1 samples ago.</param>
internal readonly record struct Belief(Estimate Estimate, Series PastDisturbances);
