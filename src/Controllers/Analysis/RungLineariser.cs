using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Analysis;

/// <summary>Finds the linear law that any estimator and controller follow while no limit acts, by central differences of their own code.</summary>
internal sealed class RungLineariser
{
    /// <summary>The most values that a rung may carry between samples. Each frequency costs up to the cube of their number.</summary>
    private const int MaxCarried = 600, MaxNodes = 150;

    /// <summary>A probe may move an input by this share of its room, which leaves plenty for the later moves of a plan.</summary>
    private const double SmallMove = 0.002;

    /// <summary>A difference below this share of a value is rounding.</summary>
    private const double Rounding = 1e-15;

    /// <summary>The law must explain the rung's moves to within this share. A filter's gain that is still settling uses up some of it.</summary>
    private const double Misfit = 0.02;

    private readonly ProcessSetup _process;
    private readonly RungFunction _rung;
    private readonly double[] _room;

    /// <summary>The first probe, as a share of a value's size. Only curvature keeps it small.</summary>
    private readonly double _probe;

    private RungLineariser(ControllerDesign design, EstimatorDesign estimator, FreePoint free)
    {
        (_process, _rung, _room) = (design.Process, new RungFunction(design, estimator, free.Point), free.Room);
        _probe = _process.Sampled is LinearModel ? 1e-3 : 1e-4;
    }

    /// <summary>
    /// The law from the readings, followed by the set points, to the inputs. Null when no law with fixed gains describes the rung,
    /// as when it acts only on every tenth sample, or when it is too large.
    /// </summary>
    public static SignalFlow? Linearise(ControllerDesign design, EstimatorDesign estimator, FreePoint free)
    {
        if (free.Point.State.Length + design.MemorySize > MaxCarried)
        {
            return null;
        }

        var lineariser = new RungLineariser(design, estimator, free);
        if (lineariser.Differentiate() is { Nodes: > 0 and <= MaxNodes } law && lineariser.Explains(law))
        {
            return law;
        }

        // A filter that predicts with the linear model rests at the operating point, even where the plant does not.
        var own = design.Process.Point;
        return free.Point != own && free.Point.Inputs.SequenceEqual(own.Inputs)
            ? Linearise(design, estimator, free with { Point = own })
            : null;
    }

    /// <summary>The law's signals are numbered like the rung's argument, as far as the first row of past inputs.</summary>
    private SignalFlow? Differentiate()
    {
        List<Branch> branches = [];
        foreach (var (at, from, lag, scale) in Arguments())
        {
            if (Slopes(at, scale) is not { } slopes)
            {
                return null;
            }

            branches.AddRange(
                slopes.Select((slope, i) => new Branch(_rung.EstimateAt + i, from, lag, slope)).Where(branch => branch.Gain != 0));
        }

        return new SignalFlow(_rung.EstimateAt, branches, Enumerable.Range(_rung.PastInputsAt, _room.Length));
    }

    private IEnumerable<(int At, int From, int Lag, double Scale)> Arguments()
    {
        var (p, m, taps) = (_process.Outputs.Count, _room.Length, _process.Sampled.Taps.ToArray());
        IEnumerable<int> Rows(int source) =>
            Enumerable.Range(0, 2 + taps.Where(tap => tap.Source == source).Select(tap => tap.Lag).DefaultIfEmpty().Max());
        Signal?[] carried =
        [
            .. Enumerable.Range(0, _process.Sampled.StateCount).Select(_process.States.ElementAtOrDefault), .. _process.Outputs,
            .. _process.Disturbances,
        ];
        return
        [
            .. Enumerable.Range(0, 2 * p).Select(at => (at, at, 0, _process.Outputs[at % p].Scale)),
            .. from at in Enumerable.Range(
                2 * p, _rung.PastInputsAt - 2 * p) select (at, at, 1, carried.ElementAtOrDefault(at - 2 * p)?.Scale ?? 1),
            .. from j in Enumerable.Range(0, m)
               from row in Rows(j)
               select (_rung.PastInputsAt + row * m + j, _rung.PastInputsAt + j, row + 1, _process.Inputs[j].Scale),
            .. from signal in _process.Disturbances.Index()
               where !signal.Item.Measured
               from row in Rows(m + signal.Index)
               select (_rung.PastDisturbancesAt + row * _process.Disturbances.Count + signal.Index, _rung.DisturbancesAt + signal.Index,
                   row + 1, signal.Item.Scale),
        ];
    }

    /// <summary>The derivatives by one argument, from a probe that is shrunk until the inputs stay far from their limits.</summary>
    private double[]? Slopes(int at, double scale)
    {
        const int MaxTries = 8;
        var step = _probe * Math.Max(scale, _probe * Math.Abs(_rung.Rest[at]));
        var argument = _rung.Rest.ToArray();
        for (var tries = 0; tries < MaxTries; tries++)
        {
            var (above, below) = (_rung.Rest[at] + step, _rung.Rest[at] - step);
            argument[at] = above;
            var high = _rung.Evaluate(argument);
            argument[at] = below;
            var low = _rung.Evaluate(argument);
            var share = high is null || low is null
                ? 1
                : _room.Select((room, j) => Math.Abs(high[^(_room.Length - j)] - low[^(_room.Length - j)]) / (2 * room)).Max();
            if (share <= SmallMove)
            {
                return [.. high!.Zip(low!, (up, down) => Math.Abs(up - down) <= Rounding * Math.Abs(up) ? 0 : (up - down) / (above - below))];
            }

            step *= 0.5 * SmallMove / Math.Min(share, 1);
        }

        return null;
    }

    /// <summary>Whether the rung itself answers a short run of irregular readings as the law does.</summary>
    private bool Explains(SignalFlow law)
    {
        const int Samples = 24;
        var (p, m) = (_process.Outputs.Count, _room.Length);
        double Reading(int k, int i) => _probe * _process.Outputs[i].Scale * (0.5 + Math.Sin((k + 1) * (k + 2 + i)));

        var (run, expected) = (new FlowRun(law), new List<double>());
        for (var k = 0; k < Samples; k++, run.Advance())
        {
            for (var i = 0; i < p; i++)
            {
                run.Inputs[i] = Reading(k, i);
            }

            run.Compute();
            expected.AddRange(_room.Select((room, j) => run.Output(j) / room));
        }

        List<double> Moves(double size)
        {
            var (argument, moves) = (_rung.Rest.ToArray(), new List<double>());
            for (var k = 0; k < Samples; k++)
            {
                for (var i = 0; i < p; i++)
                {
                    argument[i] += size * Reading(k, i);
                }

                if (_rung.Evaluate(argument) is not { } value)
                {
                    break;
                }

                moves.AddRange(_room.Select((room, j) => value[^(m - j)] / room));
                argument = _rung.After(argument, value);
            }

            return moves;
        }

        var largest = expected.Max(Math.Abs);
        var size = Math.Min(1, SmallMove / largest);
        var found = Moves(size).Zip(Moves(-size), (up, down) => (up - down) / (2 * size)).ToList();
        return largest > 0 && found.Count == expected.Count
            && found.Zip(expected).All(move => Math.Abs(move.First - move.Second) <= Misfit * largest);
    }
}
