using System.Diagnostics;
using ControlMesh.Controllers;
using ControlMesh.Numerics;
using HdrHistogram;

namespace ControlMesh.Workbench.Compare;

/// <summary>
/// A controller that is the same in all that a lone rung uses, but times its steps on the real clock.
/// </summary>
internal sealed class TimedDesign(ControllerDesign design) : ControllerDesign(design.Process)
{
    private const long LongestNanoseconds = 3_600_000_000_000;

    private readonly LongHistogram _nanoseconds = new(LongestNanoseconds, 2);

    public override bool IsFixedTime => design.IsFixedTime;

    public override bool HonoursRestrictions => design.HonoursRestrictions;

    public override int Preview => design.Preview;

    public override int MemorySize => design.MemorySize;

    public double MedianMicroseconds => _nanoseconds.TotalCount == 0
        ? double.NaN
        : _nanoseconds.GetValueAtPercentile(50) / 1000.0;

    public double WorstMicroseconds => _nanoseconds.TotalCount == 0 ? double.NaN : _nanoseconds.GetMaxValue() / 1000.0;

    public override IController CreateController() => new Timed(design.CreateController(), _nanoseconds);

    public override void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory) =>
        design.Remember(request, previous, memory);

    private sealed class Timed(IController controller, LongHistogram nanoseconds) : IController
    {
        public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
        {
            var start = Stopwatch.GetTimestamp();
            var result = controller.Step(request, inputs, budget);
            nanoseconds.RecordValue(
                Math.Min((long)((Stopwatch.GetTimestamp() - start) * 1e9 / Stopwatch.Frequency), LongestNanoseconds));
            return result;
        }

        public void Reset() => controller.Reset();
    }
}
