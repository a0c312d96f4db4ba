using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Lq;

/// <summary>Finds the smallest share α of a plan that keeps a law inside its limits. The features are free + α·slope.</summary>
internal readonly ref struct PlanSearch
{
    /// <summary>An excess below this share of a limit's scale is rounding: last sample's plan rides its limit exactly.</summary>
    public const double Rounding = 1e-9;

    /// <summary>α is scanned in this many steps, since through a nonlinear map the feasible values need not be one interval.</summary>
    private const int Steps = 100;

    /// <summary>Halvings of one step, which leave α within 1e-9.</summary>
    private const int Bisections = 24;

    private readonly LimitedLaw _law;
    private readonly Span<double> _free;
    private readonly Span<double> _slope;
    private readonly Span<double> _features;
    private readonly Span<double> _values;

    /// <param name="law">The law.</param>
    /// <param name="state">Its state.</param>
    /// <param name="workspace">Of length <see cref="WorkspaceSize"/>.</param>
    public PlanSearch(LimitedLaw law, LawState state, Span<double> workspace)
    {
        var (count, all) = (law.Loop.Features, law.Loop.Features * law.Loop.Stages);
        _law = law;
        _free = workspace[..all];
        _slope = workspace.Slice(all, all);
        _features = workspace.Slice(2 * all, count);
        _values = workspace.Slice(2 * all + count, law.Rows.Length);
        Multiply(law.Loop.Free, state.Error, _free);
        _slope.Clear();
        for (var i = 0; i < all; i++)
        {
            _free[i] += state.Target[i % count];
        }
    }

    /// <summary>The features of all stages without perturbations.</summary>
    public ReadOnlySpan<double> Free => _free;

    public static int WorkspaceSize(LimitedLaw law) => (2 * law.Loop.Stages + 1) * law.Loop.Features + law.Rows.Length;

    /// <summary>The least feasible α for the plan from ξ. When there is none, the α whose worst excess is least, with that excess.</summary>
    public (double Share, double Excess) Shrink(ReadOnlySpan<double> xi)
    {
        if (IsFeasible(0))
        {
            return (0, 0);
        }

        Multiply(_law.Loop.PlanEffect, xi, _slope);
        for (var step = 1; step <= Steps; step++)
        {
            if (IsFeasible((double)step / Steps))
            {
                var (low, high) = ((step - 1.0) / Steps, (double)step / Steps);
                for (var i = 0; i < Bisections; i++)
                {
                    var middle = (low + high) / 2;
                    (low, high) = Excess(middle, 0) <= 0 ? (low, middle) : (middle, high);
                }

                return (high, 0);
            }
        }

        // From the whole plan downwards, so that most candidates are given up at their first stages.
        var (best, least) = (1.0, double.PositiveInfinity);
        for (var step = Steps; step >= 0; step--)
        {
            if (Excess((double)step / Steps, least) is var excess && excess <= least)
            {
                (best, least) = ((double)step / Steps, excess);
            }
        }

        return (best, least);
    }

    public bool IsFeasible(double share) => Excess(share, Rounding) <= Rounding;

    /// <summary>Bit i is set when output i breaks its limits under this share of the last plan.</summary>
    public ulong BrokenOutputs(double share)
    {
        var broken = 0UL;
        for (var stage = 1; stage < _law.Loop.Stages; stage++)
        {
            Evaluate(stage, share);
            for (var i = 0; i < _values.Length; i++)
            {
                broken |= _law.Rows[i].Output >= 0 && ExcessOf(i) > Rounding ? 1UL << _law.Rows[i].Output : 0;
            }
        }

        return broken;
    }

    /// <summary>The worst excess over a limit, or the first that is more than enough.</summary>
    private double Excess(double share, double enough)
    {
        var worst = 0.0;
        for (var stage = 0; stage < _law.Loop.Stages && worst <= enough; stage++)
        {
            Evaluate(stage, share);
            for (var i = 0; i < _values.Length; i++)
            {
                if ((stage > 0 || _law.Rows[i].IsInput) && !_law.Rows[i].Bounds.Contains(_values[i]))
                {
                    worst = Math.Max(worst, ExcessOf(i));
                }
            }
        }

        return worst;
    }

    private double ExcessOf(int row) => Math.Abs(_values[row] - _law.Rows[row].Bounds.Clamp(_values[row])) / _law.Rows[row].Scale;

    private void Evaluate(int stage, double share)
    {
        for (var (i, at) = (0, stage * _features.Length); i < _features.Length; i++, at++)
        {
            _features[i] = _free[at] + share * _slope[at];
        }

        _law.Limited(_features, _values);
    }
}
