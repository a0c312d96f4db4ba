using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc.Planning;

/// <summary>
/// The rows of the quadratic program: hard limits on the inputs' levels, then on their moves, then soft limits on outputs.
/// The variables are the changes to a plan's levels over their scales, followed by one slack ε if any output is limited:
/// low − scale·ε ≤ y ≤ high + scale·ε.
/// </summary>
internal sealed class PlanLimits
{
    /// <summary>An excess below this part of an output's scale is the solver's rounding, not a relaxed limit.</summary>
    private const double NegligibleExcess = 1e-6;

    private readonly Signal[] _inputs;
    private readonly MoveBlocks _blocks;
    private readonly int[] _levels;
    private readonly int[] _moves;
    private readonly SoftRow[] _soft;
    private readonly bool _isClipped;

    /// <param name="process">The signals and their limits.</param>
    /// <param name="blocks">The plan's blocks.</param>
    /// <param name="deadTimes">For each output, the samples that no input can affect any more. They are not checked.</param>
    /// <param name="checkPoints">The most samples at which one output is checked. With 0 there are no rows at all.</param>
    public PlanLimits(ProcessSetup process, MoveBlocks blocks, IReadOnlyList<int> deadTimes, int checkPoints)
    {
        (_inputs, _blocks) = ([.. process.Inputs], blocks);
        _isClipped = checkPoints == 0;
        var all = Enumerable.Range(0, _isClipped ? 0 : blocks.Count * _inputs.Length).ToArray();
        _levels = [.. all.Where(at => _inputs[at % _inputs.Length].HardLimits != Interval.All)];
        _moves = [.. all.Where(at => double.IsFinite(_inputs[at % _inputs.Length].MaxMove))];
        _soft =
        [
            .. from output in process.Outputs.Index()
               let limits = output.Item.Limits ?? Interval.All
               from t in Spread(deadTimes[output.Index], blocks.Horizon, checkPoints)
               from side in new[] { (Sign: -1, Limit: limits.Low), (Sign: 1, Limit: limits.High) }
               where double.IsFinite(side.Limit)
               select new SoftRow(output.Index, t * process.Outputs.Count + output.Index, side.Sign / output.Item.Scale, side.Limit),
        ];
    }

    private PlanLimits(PlanLimits other, int[] levels)
    {
        _inputs = other._inputs;
        _blocks = other._blocks;
        _levels = levels;
        _moves = other._moves;
        _soft = other._soft;
    }

    public int Count => _levels.Length + _moves.Length + _soft.Length;

    public bool HasSlack => _soft.Length > 0;

    /// <summary>These limits with a row for every level, since a request may bound an input that has no limits.</summary>
    public PlanLimits WithEveryLevel() =>
        _isClipped ? this : new PlanLimits(this, [.. Enumerable.Range(0, _blocks.Count * _inputs.Length)]);

    /// <summary>The bit of the output that a row limits, or 0 for a hard row.</summary>
    public ulong OutputBit(int row) => row < Count - _soft.Length ? 0 : _soft[row - (Count - _soft.Length)].Bit;

    /// <summary>Writes the constraint matrix, from the outputs' sensitivities to the levels.</summary>
    public void FillRows(ReadOnlySpan<double> sensitivities, Span<double> a)
    {
        var levels = _blocks.Count * _inputs.Length;
        var width = levels + (HasSlack ? 1 : 0);
        var row = 0;
        a.Clear();
        foreach (var at in _levels)
        {
            a[row++ * width + at] = 1;
        }

        foreach (var at in _moves)
        {
            var entries = a.Slice(row++ * width, width);
            entries[at] = 1;
            if (at >= _inputs.Length)
            {
                entries[at - _inputs.Length] = -1;
            }
        }

        foreach (var soft in _soft)
        {
            var entries = a.Slice(row++ * width, width);
            Dense.AddScaled(soft.Gain, sensitivities.Slice(soft.At * levels, levels), entries[..levels]);
            entries[levels] = -1;
        }
    }

    /// <summary>
    /// Writes the rows' bounds, for changes to a plan that gives these outputs. The rows of an ignored output are left
    /// open, and so are those of a fixed input, which nothing moves.
    /// </summary>
    public void FillBounds(
        ControlRequest request, ReadOnlySpan<double> plan, ReadOnlySpan<double> outputs, Span<double> lower, Span<double> upper)
    {
        var applied = request.PastInputs[0];
        var row = 0;
        foreach (var at in _levels)
        {
            var (block, input) = Math.DivRem(at, _inputs.Length);
            var signal = _inputs[input];
            var limits = request.Fixes(input) ? Interval.All : request.LimitsOf(input, signal);
            var scale = signal.Scale;

            // An input that is found outside its limits is asked only to return as fast as it may.
            var travel = signal.MaxMove * _blocks.MovesBy(block);
            lower[row] = (Math.Min(limits.Low, applied[input] + travel) - plan[at]) / scale;
            upper[row++] = (Math.Max(limits.High, applied[input] - travel) - plan[at]) / scale;
        }

        foreach (var at in _moves)
        {
            var (block, input) = Math.DivRem(at, _inputs.Length);
            var signal = _inputs[input];
            var most = request.Fixes(input) ? double.PositiveInfinity : signal.MaxMove * _blocks.MovesIn(block);
            var planned = plan[at] - (block == 0 ? applied[input] : plan[at - _inputs.Length]);
            lower[row] = (-most - planned) / signal.Scale;
            upper[row++] = (most - planned) / signal.Scale;
        }

        foreach (var soft in _soft)
        {
            lower[row] = double.NegativeInfinity;
            upper[row++] = request.Ignores(soft.Output) ? double.PositiveInfinity : -soft.Excess(outputs);
        }
    }

    /// <summary>Moves each level in turn to the nearest value that meets the hard limits.</summary>
    public void MakeFeasible(ControlRequest request, Span<double> plan)
    {
        var applied = request.PastInputs[0];
        for (var at = 0; at < plan.Length; at++)
        {
            var (block, input) = Math.DivRem(at, _inputs.Length);
            var (before, most) = (block == 0 ? applied[input] : plan[at - _inputs.Length], _inputs[input].MaxMove * _blocks.MovesIn(block));
            plan[at] = Math.Clamp(request.LimitsOf(input, _inputs[input]).Clamp(plan[at]), before - most, before + most);
        }
    }

    /// <summary>The least slack with which these outputs meet their limits.</summary>
    public double Slack(ControlRequest request, ReadOnlySpan<double> outputs)
    {
        var slack = 0.0;
        foreach (var soft in _soft)
        {
            slack = request.Ignores(soft.Output) ? slack : Math.Max(slack, soft.Excess(outputs));
        }

        return slack;
    }

    /// <summary>A bit for each output that is outside its limits, after a change to the levels if one is given.</summary>
    public ulong Relaxed(
        ControlRequest request, ReadOnlySpan<double> outputs, ReadOnlySpan<double> sensitivities = default, ReadOnlySpan<double> change = default)
    {
        ulong relaxed = 0;
        foreach (var soft in _soft)
        {
            var shift = Dense.Dot(sensitivities.Slice(soft.At * change.Length, change.Length), change);
            relaxed |= soft.Excess(outputs) + soft.Gain * shift > NegligibleExcess ? soft.Bit : 0;
        }

        return relaxed & ~request.IgnoredOutputs;
    }

    /// <summary>Every sample from first up to end, or as many as allowed, closer together at the start.</summary>
    private static IEnumerable<int> Spread(int first, int end, int most)
    {
        var count = Math.Min(end - first, most);
        for (var i = 0; i < count; i++)
        {
            yield return first + i + (int)((end - first - count) * Math.Pow((double)i / Math.Max(count - 1, 1), 2));
        }
    }

    /// <summary>gain·(outputs[at] − limit) ≤ ε.</summary>
    private readonly record struct SoftRow(int Output, int At, double Gain, double Limit)
    {
        public ulong Bit => Output < 64 ? 1UL << Output : 0;

        public double Excess(ReadOnlySpan<double> outputs) => Gain * (outputs[At] - Limit);
    }
}
