using ControlMesh.Numerics;
using ControlMesh.Numerics.Qp;

namespace ControlMesh.Controllers.Mpc.Explicit;

/// <summary>
/// Finds every set of active constraints W that is optimal somewhere in the box. There λ = −M[W,W]⁻¹·d[W](θ), and the region is
/// where λ and the other constraints' margins are not negative. Neighbouring regions differ by one constraint, or by an exchange
/// where adding one would make W dependent, so the search spreads outward from the region with none.
/// </summary>
internal sealed class RegionSearch
{
    /// <summary>A region must hold a ball of this radius. A thinner one is left to the online solver.</summary>
    private const double LeastRadius = 1e-7;

    /// <summary>A pivot of M, whose diagonal is 1, below which constraints are dependent; also a face's slope that counts as none.</summary>
    private const double Dependent = 1e-10;

    /// <summary>The coefficients that may be examined for each region allowed. It bounds the time when most candidates are empty.</summary>
    private const long WorkPerRegion = 20_000;

    /// <summary>The most coefficients stored: 160 MB.</summary>
    private const long MaxStored = 20_000_000;

    private const int ReportEvery = 100;
    private const int Empty = -1;
    private const int Singular = -2;

    private readonly ParametricProblem _problem;
    private readonly ExplicitMpcOptions _options;
    private readonly int _constraints;
    private readonly int _width;
    private readonly IQpSolver _solver;
    private readonly double[] _identity;
    private readonly double[] _rows;
    private readonly double[] _lower;
    private readonly double[] _upper;
    private readonly double[] _faces;

    // A set is written as a string with one character for each constraint, in order, to serve as a key.
    private readonly Dictionary<string, int> _visited = [];
    private readonly List<(string Active, int[] Constraints, Region Region)> _found = [];
    private long _stored;

    public RegionSearch(ParametricProblem problem, ExplicitMpcOptions options)
    {
        var n = problem.Count;
        (_problem, _options, _constraints, _width) = (problem, options, problem.FreeMargins.Length, n + 1);
        _solver = QpSolvers.Create(QpMethod.ActiveSet, n, n + _constraints);
        (_identity, _rows, _faces) = (new double[n * n], new double[(n + _constraints) * n], new double[_constraints * _width]);
        (_lower, _upper) = (new double[n + _constraints], new double[n + _constraints]);
        Array.Fill(_upper, double.PositiveInfinity);
        for (var i = 0; i < n; i++)
        {
            _identity[i * n + i] = _rows[i * n + i] = 1;
            (_lower[i], _upper[i]) = problem.Box(i);
        }
    }

    /// <exception cref="Plants.SetupException">The solution is larger than allowed.</exception>
    public Partition Run()
    {
        if (Visit("") < 0)
        {
            throw ParametricProblem.TooLarge("no region in which the limits are idle");
        }

        for (var next = 0; next < _found.Count; next++)
        {
            var (active, constraints, region) = _found[next];
            for (var face = 0; face < constraints.Length; face++)
            {
                var toggled = Toggle(active, (char)constraints[face]);
                var beyond = Visit(toggled);
                region.Beyond[face] = beyond == Singular ? active.Select(leaving => Visit(Toggle(toggled, leaving))).Append(Empty).Max() : beyond;
            }
        }

        _options.Progress?.Report(_found.Count);
        return new Partition([.. _found.Select(found => found.Region)]);
    }

    private static string Toggle(string set, char constraint)
    {
        var at = set.AsSpan().BinarySearch(constraint);
        return at >= 0 ? set.Remove(at, 1) : set.Insert(~at, constraint.ToString());
    }

    /// <summary>The index of a set's region, <see cref="Empty"/> or <see cref="Singular"/>.</summary>
    private int Visit(string active)
    {
        if (_visited.TryGetValue(active, out var index))
        {
            return index;
        }

        if (_found.Count > _options.MaxRegions)
        {
            throw ParametricProblem.TooLarge($"more than {_options.MaxRegions} regions, the limit that 'max-regions' sets");
        }

        if ((long)_visited.Count * _faces.Length > WorkPerRegion * Math.Max(_options.MaxRegions, 1000) || _stored > MaxStored)
        {
            throw ParametricProblem.TooLarge(
                $"too many faces to search: {_found.Count} regions so far, each bounded by {_constraints} constraints");
        }

        return _visited[active] = Multipliers(active) is not { } multipliers ? Singular
            : HasInterior(active, multipliers) ? Keep(active, multipliers) : Empty;
    }

    /// <summary>λ(θ) by Gauss-Jordan elimination of [−d | M], or null if the constraints are dependent.</summary>
    private double[][]? Multipliers(string active)
    {
        var rows = new double[active.Length][];
        for (var i = 0; i < rows.Length; i++)
        {
            rows[i] = new double[_width + rows.Length];
            Dense.AddScaled(-1, _problem.FreeMargins[active[i]], rows[i]);
            for (var j = 0; j < rows.Length; j++)
            {
                rows[i][_width + j] = _problem.Coupling[active[i]][active[j]];
            }
        }

        for (var i = 0; i < rows.Length; i++)
        {
            var pivot = rows[i][_width + i];
            if (pivot < Dependent)
            {
                return null;
            }

            for (var j = 0; j < rows.Length; j++)
            {
                Dense.AddScaled(j == i ? 0 : -rows[j][_width + i] / pivot, rows[i], rows[j]);
            }

            Divide(rows[i], pivot);
        }

        return rows;
    }

    private static void Divide(Span<double> row, double divisor)
    {
        foreach (ref var entry in row)
        {
            entry /= divisor;
        }
    }

    /// <summary>Writes the faces, and looks for the point nearest to the centre that is inside them all by <see cref="LeastRadius"/>.</summary>
    private bool HasInterior(string active, double[][] multipliers)
    {
        var n = _problem.Count;
        for (var c = 0; c < _constraints; c++)
        {
            var face = _faces.AsSpan(c * _width, _width);
            var own = active.IndexOf((char)c, StringComparison.Ordinal);
            (own >= 0 ? multipliers[own] : _problem.FreeMargins[c]).AsSpan(0, _width).CopyTo(face);
            for (var j = 0; own < 0 && j < active.Length; j++)
            {
                Dense.AddScaled(_problem.Coupling[c][active[j]], multipliers[j].AsSpan(0, _width), face);
            }

            var slope = Math.Sqrt(Dense.Dot(face[..n], face));
            if (slope > Dependent)
            {
                Divide(face, slope);
            }
            else if (face[n] < -Dependent)
            {
                return false;
            }
            else
            {
                face.Clear();
                face[n] = 1;
            }

            face[..n].CopyTo(_rows.AsSpan((n + c) * n));
            _lower[n + c] = LeastRadius - face[n];
        }

        Span<double> centre = stackalloc double[n];
        Span<double> point = stackalloc double[n];
        _solver.Reset();
        _solver.SetMatrices(_identity, _rows);
        return _solver.Solve(centre, _lower, _upper, point).Status == QpStatus.Optimal;
    }

    private int Keep(string active, double[][] multipliers)
    {
        var law = _problem.FreeMoves.SelectMany(move => move).ToArray();
        var relaxed = 0UL;
        for (var j = 0; j < active.Length; j++)
        {
            relaxed |= _problem.OutputBits[active[j]];
            foreach (var (input, push) in _problem.Pushes[active[j]].Index())
            {
                Dense.AddScaled(push, multipliers[j].AsSpan(0, _width), law.AsSpan(input * _width));
            }
        }

        var constraints = Enumerable.Range(0, _constraints).Where(CutsBox).ToArray();
        double[] faces = [.. constraints.SelectMany(c => new ArraySegment<double>(_faces, c * _width, _width))];
        _found.Add((active, constraints, new Region(faces, new int[constraints.Length], law, relaxed)));
        _stored += faces.Length;
        if (_found.Count % ReportEvery == 0)
        {
            _options.Progress?.Report(_found.Count);
        }

        return _found.Count - 1;
    }

    private bool CutsBox(int constraint)
    {
        var face = _faces.AsSpan(constraint * _width, _width);
        var least = face[^1];
        for (var i = 0; i < _problem.Count; i++)
        {
            least += face[i] * (face[i] > 0 ? _lower[i] : _upper[i]);
        }

        return least < 0;
    }
}
