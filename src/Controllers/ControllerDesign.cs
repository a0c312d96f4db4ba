using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers;

/// <summary>A controller's gains and matrices for one process. Immutable, safe to share between threads, and shared by all copies of a loop.</summary>
/// <param name="process">The process that it is designed for.</param>
public abstract class ControllerDesign(ProcessSetup process)
{
    /// <summary>The process that it is designed for.</summary>
    public ProcessSetup Process { get; } = process;

    /// <summary>Whether a step is a few microseconds of arithmetic with no search, so that it can end a ladder.</summary>
    public virtual bool IsFixedTime => false;

    /// <summary>
    /// Whether its controllers obey <see cref="ControlRequest.InputBounds"/> and <see cref="ControlRequest.IgnoredOutputs"/>.
    /// A rung that does not stands aside while either is set, unless it ends the ladder, where its moves are clipped.
    /// </summary>
    public virtual bool HonoursRestrictions => false;

    /// <summary>How many samples ahead it reads set points and disturbances.</summary>
    public virtual int Preview => 0;

    /// <summary>The model that it predicts with, which is watched for mismatch. Null for a law that does not predict.</summary>
    public virtual SampledModel? PredictionModel => null;

    /// <summary>The length of <see cref="ControlRequest.Memory"/>.</summary>
    public virtual int MemorySize => 0;

    /// <summary>What the user should know before running.</summary>
    public virtual IReadOnlyList<string> Warnings => [];

    /// <summary>A new controller, with all of its workspace.</summary>
    public abstract IController CreateController();

    /// <summary>
    /// Advances the state that cannot be rebuilt from one request: an integral, an offset estimate, the previous estimate.
    /// It runs beside the rig on every sample, in charge or not, before any step. It is quick and allocates nothing.
    /// </summary>
    /// <param name="request">This sample's request. Its own memory is not yet filled.</param>
    /// <param name="previous">What was written for the previous sample; empty on the first.</param>
    /// <param name="memory">Receives <see cref="MemorySize"/> finite values.</param>
    public virtual void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
    }

    /// <summary>Why the law does not hold at this estimate, for an operator, or null when it does.</summary>
    /// <param name="estimate">The present estimate.</param>
    /// <param name="returning">Whether it has been standing aside, and so must be well inside its domain to return.</param>
    public virtual string? OutsideDomain(Estimate estimate, bool returning) => null;
}
