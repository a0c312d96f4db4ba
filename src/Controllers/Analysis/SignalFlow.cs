using System.Numerics;
using System.Runtime.CompilerServices;

namespace ControlMesh.Controllers.Analysis;

/// <summary>Adds gain·from[k − lag] to a node. Signals are numbered with the inputs first, and the nodes after them.</summary>
internal readonly record struct Branch(int To, int From, int Lag, double Gain);

/// <summary>A system at one value of z.</summary>
/// <param name="Transfer">Outputs × inputs.</param>
/// <param name="Characteristic">The product of 1 − pole/z over all of its poles.</param>
internal readonly record struct FlowResponse(ComplexMatrix Transfer, Complex Characteristic);

/// <summary>
/// A linear sampled system in which each node is a weighted sum of present and past signals. It is a state-space model whose dead
/// times cost no states. A branch without lag comes from a signal with a lower number. An instance serves one thread at a time.
/// </summary>
internal sealed class SignalFlow
{
    /// <summary>Searches ask for the same frequencies again and again. This many answers take a few megabytes.</summary>
    private const int MaxRemembered = 20_000;

    private readonly Dictionary<Complex, FlowResponse> _responses = [];
    private readonly Complex[] _powers;
    private Complex[]? _equations;

    /// <summary>Leaves out every node that no input moves or no output shows.</summary>
    public SignalFlow(int inputs, IEnumerable<Branch> branches, IEnumerable<int> outputs)
    {
        var (all, wanted) = (branches.Where(branch => branch.Gain != 0).ToArray(), outputs.ToArray());
        var kept = Closure(Enumerable.Range(0, inputs), all.ToLookup(branch => branch.From, branch => branch.To));
        kept.IntersectWith(Closure(wanted, all.ToLookup(branch => branch.To, branch => branch.From)));
        var numbers = kept.Union(Enumerable.Range(0, inputs)).Order().Index().ToDictionary(signal => signal.Item, signal => signal.Index);

        (Inputs, Nodes) = (inputs, numbers.Count - inputs);
        Outputs = [.. wanted.Select(output => numbers.GetValueOrDefault(output, -1))];
        Branches = [.. all.Where(branch => kept.Contains(branch.To) && kept.Contains(branch.From))
            .Select(branch => branch with { To = numbers[branch.To], From = numbers[branch.From] }).OrderBy(branch => branch.To)];
        LongestLag = Branches.Select(branch => branch.Lag).DefaultIfEmpty().Max();
        _powers = new Complex[LongestLag + 1];
    }

    public int Inputs { get; }

    public int Nodes { get; }

    /// <summary>Each output's signal, or −1 for one that never moves.</summary>
    public int[] Outputs { get; }

    /// <summary>In the order of their nodes.</summary>
    public Branch[] Branches { get; }

    public int LongestLag { get; }

    public bool Reads(int input) => Array.Exists(Branches, branch => branch.From == input);

    public FlowResponse At(Complex z)
    {
        if (!_responses.TryGetValue(z, out var response))
        {
            response = Solve(z);
            if (_responses.Count == MaxRemembered)
            {
                _responses.Clear();
            }

            _responses[z] = response;
        }

        return response;
    }

    private static HashSet<int> Closure(IEnumerable<int> starts, ILookup<int, int> leads)
    {
        var found = starts.ToHashSet();
        for (var open = new Stack<int>(found); open.TryPop(out var signal);)
        {
            foreach (var next in leads[signal].Where(found.Add))
            {
                open.Push(next);
            }
        }

        return found;
    }

    /// <summary>Solves (I − M(z))·nodes = B(z)·inputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private FlowResponse Solve(Complex z)
    {
        var (width, back) = (Nodes + Inputs, Complex.Reciprocal(z));
        _powers[0] = 1;
        for (var lag = 1; lag < _powers.Length; lag++)
        {
            _powers[lag] = _powers[lag - 1] * back;
        }

        Array.Clear(_equations ??= new Complex[Nodes * width]);
        for (var i = 0; i < Nodes; i++)
        {
            _equations[i * width + i] = 1;
        }

        foreach (var (to, from, lag, gain) in Branches)
        {
            _equations[(to - Inputs) * width + (from < Inputs ? Nodes + from : from - Inputs)] += _powers[lag] * (from < Inputs
                ? gain
                : -gain);
        }

        var characteristic = ComplexMatrix.Eliminate(_equations, Nodes);
        var transfer = new ComplexMatrix(Outputs.Length, Inputs);
        for (var i = 0; i < Outputs.Length; i++)
        {
            for (var j = 0; j < Inputs && Outputs[i] >= 0; j++)
            {
                transfer[i, j] = _equations[(Outputs[i] - Inputs) * width + Nodes + j];
            }
        }

        return new FlowResponse(transfer, characteristic);
    }
}
