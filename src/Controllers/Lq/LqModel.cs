using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using MathNet.Numerics.LinearAlgebra;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// The linear model without dead time, in deviations from the operating point: s⁺ = A·s + B·u + [push; 0] and y = C·s.
/// The dead time that all inputs share is predicted across, so s starts with the state that many samples ahead. What is left
/// of each input's dead time follows it in s, as a queue of past values. The push is what disturbances add to the state per sample.
/// </summary>
internal sealed class LqModel
{
    /// <summary>The Riccati equation of this many states takes seconds.</summary>
    private const int MaxStates = 300;

    private readonly int[] _queues;
    private readonly int _history;
    private readonly double[] _fromState;
    private readonly double[] _fromInputs;
    private readonly double[] _fromPush;
    private readonly double[] _fromDisturbances;

    /// <param name="process">The process.</param>
    /// <param name="keepsLastInputs">Whether an input with a move limit has its last value in s even without dead time.</param>
    public LqModel(ProcessSetup process, bool keepsLastInputs = false)
    {
        var model = process.Linear;
        var (n, m) = (model.StateCount, process.Inputs.Count);
        var taps = model.Taps.ToArray().Index().Where(tap => tap.Item.Source < m).ToArray();
        var shared = taps.Select(tap => tap.Item.Lag).DefaultIfEmpty().Min();
        _queues = [.. process.Inputs.Select((input, j) => taps.Where(tap => tap.Item.Source == j).Select(tap => tap.Item.Lag - shared)
            .Append(keepsLastInputs && double.IsFinite(input.MaxMove) ? 1 : 0).Max())];
        (Process, States, Size) = (process, n, n + _queues.Sum());
        _history = taps.Select(tap => tap.Item.Lag).DefaultIfEmpty().Max();
        OptionChecks.Require(
            Size <= MaxStates,
            "type",
            $"With the differences between its dead times, the model has {Size} states, and an LQ design takes {MaxStates} at most.",
            "Use a longer period, or 'linear-mpc', in which dead time costs no states.");

        var (a, b) = (model.StateMatrix(), LinearModelMatrices.ByRows(model.B, n, model.Taps.Length));
        (A, B) = (Matrix<double>.Build.Dense(Size, Size), Matrix<double>.Build.Dense(Size, m));
        C = Matrix<double>.Build.Dense(model.OutputCount, Size);
        A.SetSubMatrix(0, 0, a);
        C.SetSubMatrix(0, 0, model.OutputMatrix());
        foreach (var (column, (input, lag)) in taps)
        {
            var (matrix, at) = lag == shared ? (B, input) : (A, LastInput(input) + lag - shared - 1);
            matrix.SetColumn(at, 0, n, matrix.Column(at, 0, n) + b.Column(column));
        }

        foreach (var input in Enumerable.Range(0, m).Where(input => _queues[input] > 0))
        {
            B[LastInput(input), input] = 1;
            for (var place = 1; place < _queues[input]; place++)
            {
                A[LastInput(input) + place, LastInput(input) + place - 1] = 1;
            }
        }

        // x[k+L] = Aᴸ·x[k] + Σ Aⁱ·(B·w[k+L−1−i] + push) over i < L, where every w is already known.
        var (carried, pushed) = (b, Matrix<double>.Build.Dense(n, n));
        var power = Matrix<double>.Build.DenseIdentity(n);
        _fromInputs = new double[n * _history * m];
        for (var i = 0; i < shared; i++)
        {
            foreach (var (column, (input, lag)) in taps)
            {
                for (var row = 0; row < n; row++)
                {
                    _fromInputs[(row * _history + lag - shared + i) * m + input] += carried[row, column];
                }
            }

            (carried, pushed, power) = (a * carried, pushed + power, a * power);
        }

        (_fromState, _fromPush) = (power.ToRowMajorArray(), pushed.ToRowMajorArray());
        _fromDisturbances =
            process.Disturbances.Count == 0 ? [] : model.SourceMatrix([.. Enumerable.Range(m, process.Disturbances.Count)]).ToRowMajorArray();
    }

    public ProcessSetup Process { get; }

    /// <summary>The length of the model's own state, which comes first in s.</summary>
    public int States { get; }

    /// <summary>The length of s.</summary>
    public int Size { get; }

    public Matrix<double> A { get; }

    public Matrix<double> B { get; }

    public Matrix<double> C { get; }

    /// <summary>Where an input's queue starts in s.</summary>
    public int LastInput(int input)
    {
        var at = States;
        for (var j = 0; j < input; j++)
        {
            at += _queues[j];
        }

        return at;
    }

    /// <summary>The push of the present disturbances.</summary>
    public void Push(ControlRequest request, Span<double> push)
    {
        Span<double> deviations = stackalloc double[Process.Disturbances.Count];
        Subtract(request.Disturbances[0], Process.Point.Disturbances.AsSpan(), deviations);
        Multiply(_fromDisturbances, deviations, push);
    }

    /// <summary>Computes s for a request, supposing that the push stays as it is.</summary>
    public void Predict(ControlRequest request, ReadOnlySpan<double> push, Span<double> s)
    {
        var (n, m, point) = (States, _queues.Length, Process.Point);
        Span<double> x = stackalloc double[n];
        Subtract(request.Estimate.State.Span, point.State.AsSpan(), x);
        for (var row = 0; row < n; row++)
        {
            s[row] = DotInOrder(_fromState.AsSpan(row * n, n), x) + DotInOrder(_fromPush.AsSpan(row * n, n), push);
            for (var age = 0; age < _history; age++)
            {
                for (var j = 0; j < m; j++)
                {
                    s[row] += _fromInputs[(row * _history + age) * m + j] * (request.PastInputs[age, j] - point.Inputs[j]);
                }
            }
        }

        for (var (j, at) = (0, n); j < m; j++)
        {
            for (var age = 0; age < _queues[j]; age++)
            {
                s[at++] = request.PastInputs[age, j] - point.Inputs[j];
            }
        }
    }
}
