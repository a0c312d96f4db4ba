using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics;
using ControlMesh.Numerics.Qp;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc.Explicit;

/// <summary>
/// A linear MPC's quadratic program as a function of the parameters θ that a request holds: minimise ½x'Hx + q(θ)'x subject to
/// Gx ≤ w(θ). With multipliers λ its solution is x = x°(θ) − H⁻¹G'λ, and the constraints' margins are d(θ) + Mλ, where x° is
/// the optimum without limits, d = w − Gx° and M = GH⁻¹G'. An affine function of θ is stored with its constant last.
/// </summary>
internal sealed class ParametricProblem
{
    /// <summary>The most parameters. Each sample of dead time or preview adds one for each signal.</summary>
    public const int MaxParameters = 150;

    /// <summary>The most one-sided constraints.</summary>
    private const int MaxConstraints = 400;

    /// <summary>How far the box reaches for a value that has no range, in units that each move the solution by one scale.</summary>
    private const double OpenReach = 1e4;

    private readonly Parameter[] _parameters;

    /// <exception cref="SetupException">There are too many parameters or constraints.</exception>
    public ParametricProblem(MpcDesign design)
    {
        var (form, probe) = (design.Form, new RequestProbe(design));
        var (n, solver) = (form.Variables, design.Matrices.CreateFreeSolver());
        double[] Free(double[] gradient)
        {
            var x = new double[n];
            return solver.Solve(gradient, [], [], x).Status == QpStatus.Optimal ? x : throw TooLarge("a matrix that is too badly conditioned");
        }

        var centre = probe.At(null, 0);
        var sides = (
            from row in Enumerable.Range(0, form.Limits.Count)
            from sign in (int[])[1, -1]
            where double.IsFinite(sign > 0 ? centre.Upper[row] : centre.Lower[row])
            select (Row: row, Sign: sign)).ToArray();
        if (sides.Length > MaxConstraints)
        {
            throw TooLarge($"{sides.Length} constraints, and at most {MaxConstraints} are allowed");
        }

        var rows = design.Matrices.Rows;
        var g = Array.ConvertAll(sides, side => Array.ConvertAll(rows.AsSpan(side.Row * n, n).ToArray(), entry => side.Sign * entry));
        var pushes = g.Select(Free).ToArray();
        var norms = g.Select((row, i) => 1 / Math.Sqrt(-Dense.Dot(row, pushes[i]))).ToArray();
        Coupling = [.. g.Select((row, i) => pushes.Select((push, j) => -norms[i] * norms[j] * Dense.Dot(row, push)).ToArray())];
        Pushes = [.. pushes.Select((push, i) => push[..form.Inputs].Select((entry, j) => norms[i] * form.Scales[j] * entry).ToArray())];
        OutputBits = [.. sides.Select(side => form.Limits.OutputBit(side.Row))];

        // The first moves in scales, then the margins.
        double[] Evaluate(RequestProbe.Vectors at)
        {
            var x = Free(at.Gradient);
            var margins = sides.Select((side, i) => (side.Sign > 0 ? at.Upper[side.Row] : -at.Lower[side.Row]) - Dense.Dot(g[i], x));
            return [.. x[..form.Inputs], .. margins];
        }

        var constant = Evaluate(centre);
        var (parameters, columns) = (new List<Parameter>(), new List<double[]>());
        foreach (var slot in probe.Slots)
        {
            var slope = Evaluate(probe.At(slot, slot.Step)).Select((value, i) => (value - constant[i]) / slot.Step).ToArray();
            if (slope.Max(Math.Abs) is > 0 and var steepest)
            {
                var unit = double.IsFinite(slot.Range.Width) ? slot.Range.Width : 1 / steepest;
                var box = new Interval(
                    Math.Max((slot.Range.Low - slot.Centre) / unit, -OpenReach), Math.Min((slot.Range.High - slot.Centre) / unit, OpenReach));
                parameters.Add(new Parameter(slot, 1 / unit, box));
                columns.Add([.. slope.Select(entry => entry * unit)]);
            }

            if (parameters.Count > MaxParameters)
            {
                throw TooLarge($"more than {MaxParameters} parameters, one for each state and for each sample of dead time or preview");
            }
        }

        _parameters = [.. parameters];
        columns.Add(constant);
        FreeMoves = [.. Enumerable.Range(0, form.Inputs).Select(j => columns.Select(column => form.Scales[j] * column[j]).ToArray())];
        FreeMargins = [.. norms.Select((norm, i) => columns.Select(column => norm * column[form.Inputs + i]).ToArray())];
    }

    /// <summary>The length of θ.</summary>
    public int Count => _parameters.Length;

    /// <summary>The first moves of x°(θ), in engineering units.</summary>
    public double[][] FreeMoves { get; }

    /// <summary>d(θ), with each constraint scaled so that M has ones on its diagonal.</summary>
    public double[][] FreeMargins { get; }

    /// <summary>M.</summary>
    public double[][] Coupling { get; }

    /// <summary>For each constraint, the change in the first moves for a multiplier of 1.</summary>
    public double[][] Pushes { get; }

    /// <summary>For each constraint, the bit of the output that it limits, or 0.</summary>
    public ulong[] OutputBits { get; }

    public static SetupException TooLarge(string what) =>
        new($"The explicit solution has {what}.", "Give fewer 'moves', fewer limits or a longer period, or use linear-mpc.") { Key = "moves" };

    /// <summary>The values of one parameter for which the problem is solved.</summary>
    public Interval Box(int parameter) => _parameters[parameter].Box;

    /// <summary>Writes θ followed by 1, and returns whether it is inside the box.</summary>
    public bool Read(ControlRequest request, Origin origin, Span<double> theta)
    {
        var inside = true;
        for (var i = 0; i < _parameters.Length; i++)
        {
            ref readonly var parameter = ref _parameters[i];
            theta[i] = (parameter.Slot.Read(request, origin) - parameter.Slot.Centre) * parameter.PerUnit;
            inside &= theta[i] >= parameter.Box.Low - Partition.Tolerance && theta[i] <= parameter.Box.High + Partition.Tolerance;
        }

        theta[_parameters.Length] = 1;
        return inside;
    }

    private readonly record struct Parameter(Slot Slot, double PerUnit, Interval Box);
}
