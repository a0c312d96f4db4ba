using System.Numerics;
using ControlMesh.Controllers.Mpc.Defaults;
using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc.Arimax;

/// <summary>One output's A(q⁻¹)·y = Σ B(q⁻¹)·w, in deviations, with coefficients by rising powers from q⁰.</summary>
/// <param name="A">The denominator, which starts with 1.</param>
/// <param name="B">One numerator for each tap w, as long as A and starting with 0. The tap's lag is the dead time.</param>
internal sealed record ArxRow(double[] A, double[][] B);

/// <summary>
/// Each output as A·y = Σ B·w + (1 − αq⁻¹)/(1 − q⁻¹)·e, where w is the inputs and the measured disturbances. A has the poles of
/// all the states between those and the output, so for transfer functions it is the plain product of the paths' denominators.
/// </summary>
internal sealed class ArimaxModel
{
    /// <summary>From this α on, the integrator is left out, as it would be a pole at 1 that nothing moves.</summary>
    private const double NoIntegration = 1 - 1e-9;

    /// <summary>A(1) is a sum of coefficients near 1, which leaves four good digits when it is this small.</summary>
    private const double LeastSum = 1e-12;

    /// <summary>A pole this near to 1 is an integrator's.</summary>
    private const double Integrator = 1e-7;

    /// <summary>
    /// The innovation of an ignored output: too small to have any effect, and a mark by which its return is known.
    /// The memory has no other room for that, because version-1 nodes take all of it as the state.
    /// </summary>
    private const double Ignored = 1e-200;

    /// <summary>Where each output's block of x̂ starts, and then where e starts.</summary>
    private readonly int[] _starts;

    /// <exception cref="SetupException">An α is above 1, or rounding would destroy the polynomials.</exception>
    public ArimaxModel(ProcessSetup process, IReadOnlyList<double> alpha)
    {
        if (alpha.Any(value => value > 1))
        {
            throw new SetupException("An 'alpha' is above 1.", "Give values from 0 to 1.") { Key = "alpha" };
        }

        var (linear, outputs, taps) = (process.Linear, process.Outputs.Count, process.Linear.Taps.Length);
        Alpha = alpha;
        Rows = [.. Enumerable.Range(0, outputs).Select(output => RowOf(process, output))];
        _starts = new int[outputs + 1];
        for (var i = 0; i < outputs; i++)
        {
            _starts[i + 1] = _starts[i] + Rows[i].A.Length;
        }

        // Â has −ā in its first column and ones above its diagonal, B̂ holds b̄, K = c̄ − ā, and Ĉ picks the first state.
        var n = _starts[outputs] + outputs;
        var (a, b, c) = (new double[n * n], new double[n * taps], new double[outputs * n]);
        for (var i = 0; i < outputs; i++)
        {
            var (first, order, integrates) = (_starts[i], Rows[i].A.Length, alpha[i] < NoIntegration);
            double Barred(double[] polynomial, int power) => polynomial.ElementAtOrDefault(power) - (integrates ? polynomial[power - 1] : 0);

            c[i * n + first] = 1;
            for (int power = 1, row = first; power <= order; power++, row++)
            {
                a[row * n + row + 1] = power < order ? 1 : 0;
                a[row * n + first] = -Barred(Rows[i].A, power);
                a[row * n + _starts[outputs] + i] = (power == 1 && integrates ? -alpha[i] : 0) - Barred(Rows[i].A, power);
                for (var j = 0; j < taps; j++)
                {
                    b[row * taps + j] = Barred(Rows[i].B[j], power);
                }
            }
        }

        Innovation = new LinearModel(process.Point with { State = [.. new double[n]] }, linear.Taps, a, b, c);
    }

    public IReadOnlyList<double> Alpha { get; }

    public IReadOnlyList<ArxRow> Rows { get; }

    /// <summary>x̂⁺ = Â·x̂ + B̂·w + K·e and ŷ = Ĉ·x̂, over the state (x̂, e). Future innovations are expected to be zero.</summary>
    public LinearModel Innovation { get; }

    /// <summary>Advances (x̂, e) by one sample, with the inputs really applied. A missing reading has no innovation.</summary>
    public void Filter(ControlRequest request, ReadOnlySpan<double> previous, Span<double> state)
    {
        Span<double> taps = stackalloc double[Innovation.Taps.Length];
        Innovation.Gather(request.PastInputs, request.PastDisturbances, taps);
        if (previous.IsEmpty)
        {
            Settle(request, taps, state);
        }
        else
        {
            Innovation.Step(previous, taps, state);
        }

        for (var i = 0; i < Rows.Count; i++)
        {
            var slot = _starts[^1] + i;
            var wasIgnored = !previous.IsEmpty && previous[slot] == Ignored;
            var reading = request.Readings.Span[i] - Innovation.Point.Outputs[i];
            if (request.Ignores(i) || (wasIgnored && !double.IsFinite(reading)))
            {
                state[slot] = Ignored;
                continue;
            }

            if (wasIgnored)
            {
                // The gap has built up over the whole loss. As one innovation it would predict a steep slope.
                Shift(i, reading - state[_starts[i]], state);
            }

            var innovation = reading - state[_starts[i]];
            state[slot] = double.IsFinite(innovation) ? innovation : 0;
        }

        if (!Dense.AllFinite(state))
        {
            state.Clear();
            previous.CopyTo(state);
        }
    }

    private static ArxRow RowOf(ProcessSetup process, int output)
    {
        var (model, inputs) = (process.Linear, process.Inputs.Count);
        bool IsKnown(int source) => source < inputs || process.Disturbances[source - inputs].Measured;

        var poles = Structure.Poles(model, Structure.StatesBetween(model, IsKnown, i => i == output));
        if (poles.Select(pole => (1 - pole).Magnitude).Where(gap => gap > Integrator).Aggregate(1.0, (product, gap) => product * gap) < LeastSum)
        {
            throw new SetupException(
                $"'{process.Outputs[output].Name}' has {poles.Length} poles, so slow beside the period "
                    + "that rounding would destroy its ARIMAX polynomial.",
                "Lengthen the period, or use linear-mpc.")
            { Key = "type" };
        }

        Complex[] product = [1];
        foreach (var pole in poles)
        {
            product = [.. product.Append(0).Zip(product.Prepend(0), (same, lower) => same - pole * lower)];
        }

        // B = A·h, where the impulse response is h[l] = C·A^(l−1)·B. By Cayley-Hamilton the product ends at A's degree.
        double[] a = [.. product.Select(coefficient => coefficient.Real)];
        var (n, taps) = (model.StateCount, model.Taps.ToArray());
        double[] Numerator(Tap tap, int column)
        {
            var x = Enumerable.Range(0, n).Select(i => IsKnown(tap.Source) ? model.B[i * taps.Length + column] : 0).ToArray();
            var b = new double[a.Length];
            for (var lag = 1; lag < a.Length; lag++)
            {
                Dense.AddScaled(Dense.Dot(x, model.C[(output * n)..]), a.AsSpan(0, a.Length - lag), b.AsSpan(lag));
                x = [.. Enumerable.Range(0, n).Select(i => Dense.Dot(x, model.A[(i * n)..]))];
            }

            return b;
        }

        return new ArxRow(a, [.. taps.Select(Numerator)]);
    }

    /// <summary>Changes the state as though an output had always been higher by <paramref name="gap"/>.</summary>
    private void Shift(int output, double gap, Span<double> state)
    {
        var sum = 0.0;
        for (var row = _starts[output + 1] - 1; row >= _starts[output]; row--)
        {
            sum += Innovation.A[row * state.Length + _starts[output]] * gap;
            state[row] += sum;
        }
    }

    /// <summary>The state after the outputs and taps have always had their present values: x̂[i] = x̂[i+1] − ā[i]·y + b̄[i]·w.</summary>
    private void Settle(ControlRequest request, Span<double> taps, Span<double> state)
    {
        Dense.AddScaled(-1, Innovation.RestingTaps, taps);
        for (var i = 0; i < Rows.Count; i++)
        {
            var (y, sum) = (request.Estimate.Outputs.Span[i] - Innovation.Point.Outputs[i], 0.0);
            for (var row = _starts[i + 1] - 1; row >= _starts[i]; row--)
            {
                state[row] = sum += Innovation.A[row * state.Length + _starts[i]] * y + Dense.Dot(taps, Innovation.B[(row * taps.Length)..]);
            }
        }
    }
}
