using ControlMesh.Numerics;
using ControlMesh.Numerics.Qp;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc.Planning;

/// <summary>
/// The cost, limits, blocking and preview that all MPC variants share. Given a plan, the outputs y that it leads to and their
/// sensitivities Γ, it states the quadratic program for the best change x to that plan:
/// ½x'(Γ'QΓ + R)x + (Γ'Q(y − r) + ½∇inputs)'x, which is half the change in cost. Immutable.
/// </summary>
internal sealed class Formulation
{
    /// <summary>The most levels in a plan. A dense factorisation of this size takes about a tenth of a second.</summary>
    public const int MaxLevels = 1000;

    /// <summary>The most entries in the sensitivities, or in the constraint matrix: 32 MB each.</summary>
    public const int MaxEntries = 4_000_000;

    /// <summary>The slack's weight beside a tracking weight of 1: the customary 1e5, on a slack that counts five scales.</summary>
    private const double SlackWeight = 1e5 / 25;

    /// <summary>Tracking errors add up over the horizon and the slack does not, so past this horizon its weight grows in step.</summary>
    private const double SlackHorizon = 20;

    /// <summary>Added to the diagonal, in proportion, so that a level with no weight and no effect stays where it is.</summary>
    private const double Ridge = 1e-11;

    private readonly double[] _track;
    private readonly double[] _scales;
    private readonly double _slackWeight;

    /// <exception cref="SetupException">The problem is too large.</exception>
    public Formulation(ProcessSetup process, MoveBlocks blocks, Weights weights, PlanLimits limits, int preview, QpMethod solver)
    {
        (Process, Blocks, Weights, Limits, Preview, Solver) = (process, blocks, weights, limits, preview, solver);
        (Inputs, Outputs) = (process.Inputs.Count, process.Outputs.Count);
        if (Levels > MaxLevels || (long)Levels * Math.Max(Horizon * Outputs, limits.Count) > MaxEntries)
        {
            throw new SetupException(
                $"The problem is too large: {Levels} free input values, {Horizon * Outputs} predicted outputs and {limits.Count} limits.",
                $"Give fewer 'moves' or a shorter 'horizon'. At most {MaxLevels} values can be free, "
                    + $"and their number times either of the others is at most {MaxEntries}.")
            { Key = "moves" };
        }

        _track = [.. process.Outputs.Select((output, i) => weights.Track[i] / (output.Scale * output.Scale))];
        _scales = [.. process.Inputs.Select(input => input.Scale)];
        var largest = weights.Track.Concat(weights.Effort).Max();
        _slackWeight = SlackWeight * (largest > 0 ? largest : 1) * Math.Max(1, Horizon / SlackHorizon);
    }

    public ProcessSetup Process { get; }

    public MoveBlocks Blocks { get; }

    public Weights Weights { get; }

    public PlanLimits Limits { get; }

    public int Preview { get; }

    public QpMethod Solver { get; }

    public int Inputs { get; }

    public int Outputs { get; }

    public int Horizon => Blocks.Horizon;

    /// <summary>The length of a plan, and of a row of sensitivities.</summary>
    public int Levels => Blocks.Count * Inputs;

    /// <summary>The levels and the slack.</summary>
    public int Variables => Levels + (Limits.HasSlack ? 1 : 0);

    /// <summary>Each output's weight on its squared error in engineering units.</summary>
    public ReadOnlySpan<double> Track => _track;

    /// <summary>Each input's scale: the change in a level for a change of 1 in its variable.</summary>
    public ReadOnlySpan<double> Scales => _scales;

    /// <summary>How many levels can affect the outputs at sample k + 1 + t.</summary>
    public int LevelsBy(int t) => (Blocks.At(t).Block + 1) * Inputs;

    /// <summary>Writes the plan that holds the inputs where they are.</summary>
    public void Hold(ReadOnlySpan<double> inputs, Span<double> plan)
    {
        for (var at = 0; at < plan.Length; at += Inputs)
        {
            inputs.CopyTo(plan[at..]);
        }
    }

    /// <summary>Writes the plan that holds the free inputs, and takes the fixed ones to their values.</summary>
    public void Hold(ControlRequest request, Span<double> plan)
    {
        Hold(request.PastInputs[0], plan);
        for (var input = 0; input < request.InputBounds.Length; input++)
        {
            for (var block = 0; request.Fixes(input) && block < Blocks.Count; block++)
            {
                plan[block * Inputs + input] = request.FixedAfter(input, Process.Inputs[input], Blocks.MovesBy(block));
            }
        }
    }

    /// <summary>changed = plan + part·scale·change.</summary>
    public void Apply(ReadOnlySpan<double> plan, ReadOnlySpan<double> change, double part, Span<double> changed)
    {
        for (var at = 0; at < changed.Length; at++)
        {
            changed[at] = plan[at] + part * _scales[at % Inputs] * change[at];
        }
    }

    /// <summary>Writes Γ'QΓ + R.</summary>
    public void FillHessian(ReadOnlySpan<double> sensitivities, Span<double> hessian)
    {
        var (n, levels) = (Variables, Levels);
        hessian.Clear();
        for (var row = 0; row < Horizon * Outputs; row++)
        {
            var (t, output) = Math.DivRem(row, Outputs);
            var gamma = sensitivities.Slice(row * levels, _track[output] > 0 ? LevelsBy(t) : 0);
            for (var i = 0; i < gamma.Length; i++)
            {
                Dense.AddScaled(_track[output] * gamma[i], gamma[..(i + 1)], hessian.Slice(i * n, i + 1));
            }
        }

        var largest = double.Epsilon;
        for (var at = levels - 1; at >= 0; at--)
        {
            var (block, input) = Math.DivRem(at, Inputs);
            var (move, effort, squares) = (Weights.Move[input] / Blocks.MovesIn(block), Weights.Effort[input], Blocks.Squares(block));
            largest = Math.Max(largest, hessian[at * n + at] += move + effort * squares.Own);
            if (block > 0)
            {
                hessian[(at - Inputs) * (n + 1)] += move;
                hessian[at * n + at - Inputs] += effort * squares.Shared - move;
            }
        }

        for (var i = 0; i < levels; i++)
        {
            hessian[i * n + i] += Ridge * (hessian[i * n + i] > 0 ? hessian[i * n + i] : largest);
            for (var j = 0; j < i; j++)
            {
                hessian[j * n + i] = hessian[i * n + j];
            }
        }

        if (Limits.HasSlack)
        {
            hessian[n * n - 1] = _slackWeight;
        }
    }

    /// <summary>Writes half the gradient of the cost.</summary>
    public void FillGradient(
        ControlRequest request, ReadOnlySpan<double> plan, ReadOnlySpan<double> outputs, ReadOnlySpan<double> sensitivities, Span<double> gradient)
    {
        var levels = Levels;
        gradient.Clear();
        for (int t = 0, row = 0; t < Horizon; t++)
        {
            var setpoints = request.Setpoints[Math.Min(t + 1, Preview)];
            var reach = LevelsBy(t);
            for (var i = 0; i < Outputs; i++, row++)
            {
                if (_track[i] > 0 && !request.Ignores(i))
                {
                    Dense.AddScaled(_track[i] * (outputs[row] - setpoints[i]), sensitivities.Slice(row * levels, reach), gradient[..reach]);
                }
            }
        }

        InputCost(request.PastInputs[0], plan, gradient);
    }

    /// <summary>The cost of a plan that leads to these outputs, with its slack.</summary>
    public double Cost(ControlRequest request, ReadOnlySpan<double> plan, ReadOnlySpan<double> outputs)
    {
        var cost = InputCost(request.PastInputs[0], plan, []) + SlackCost(request, outputs);
        for (int t = 0, row = 0; t < Horizon; t++)
        {
            var setpoints = request.Setpoints[Math.Min(t + 1, Preview)];
            for (var i = 0; i < Outputs; i++, row++)
            {
                var error = _track[i] > 0 && !request.Ignores(i) ? outputs[row] - setpoints[i] : 0;
                cost += _track[i] * error * error;
            }
        }

        return cost;
    }

    public double SlackCost(ControlRequest request, ReadOnlySpan<double> outputs) =>
        _slackWeight * Math.Pow(Limits.Slack(request, outputs), 2);

    /// <summary>The cost of moves and effort. Half of its gradient is added to <paramref name="gradient"/>, unless that is empty.</summary>
    private double InputCost(ReadOnlySpan<double> applied, ReadOnlySpan<double> plan, Span<double> gradient)
    {
        var cost = 0.0;
        for (var input = 0; input < Inputs; input++)
        {
            var (resting, effort, perUnit) = (Process.Point.Inputs[input], Weights.Effort[input], 1 / _scales[input]);
            var before = (applied[input] - resting) * perUnit;
            for (int block = 0, at = input; block < Blocks.Count; block++, at += Inputs)
            {
                var level = (plan[at] - resting) * perUnit;
                var (own, shared) = Blocks.Squares(block);
                var pull = Weights.Move[input] / Blocks.MovesIn(block) * (level - before);
                cost += pull * (level - before) + effort * level * (own * level + 2 * shared * before);
                if (!gradient.IsEmpty)
                {
                    gradient[at] += pull + effort * (own * level + shared * before);
                    if (block > 0)
                    {
                        gradient[at - Inputs] += effort * shared * level - pull;
                    }
                }

                before = level;
            }
        }

        return cost;
    }
}
