using System.Runtime.CompilerServices;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Monitoring;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// The change δ of the inputs that brings the linear model to rest with its controlled outputs where they are:
/// (I − A)·ξ − B·δ = excess and C·ξ = C·lead. The second holds as nearly as it can, with the least δ.
/// </summary>
internal sealed class RestingLaw
{
    /// <summary>
    /// A whole span of an input weighs as much as this share of an output's reach, so a weak path asks for no large
    /// move.
    /// </summary>
    private const double MoveWeight = 0.01;

    private static readonly ConditionalWeakTable<ProcessSetup, RestingLaw> Known = [];

    private readonly Matrix<double> _ofExcess;
    private readonly Matrix<double> _ofLead;

    private RestingLaw(ProcessSetup process)
    {
        var build = Matrix<double>.Build;
        var model = process.Linear;
        var sizes = StepSizes.Of(model);
        var states = model.StateCount;
        int[] inputs = [.. Enumerable.Range(0, process.Inputs.Count)];
        var spans = build.DenseOfDiagonalArray([.. process.Inputs.Select(SignalSizes.Travel)]);
        double WeightOf(Signal output, int i) =>
            output.Controlled && inputs.Sum(j => spans[j, j] * sizes.Settled(i, j)) is > 0 and var reach ? 1 / reach : 0;

        // The unknowns are v = (ξ, δ in spans). The states' equations hold exactly, and leave their kernel free.
        var outputs = build.DenseOfDiagonalArray([.. process.Outputs.Select(WeightOf)]) * model.OutputMatrix();
        var balance = (build.DenseIdentity(states) - model.StateMatrix()).Append(-model.SourceMatrix(inputs) * spans);
        var free = build.DenseOfColumnVectors(balance.Kernel());
        var wishes = outputs.DiagonalStack(MoveWeight * build.DenseIdentity(inputs.Length));
        var fit = free * (wishes * free).PseudoInverse();
        var particular = balance.PseudoInverse();
        var moves = build.Dense(inputs.Length, states).Append(spans);
        _ofExcess = moves * (particular - (fit * wishes * particular));
        _ofLead = moves * fit * outputs.Stack(build.Dense(inputs.Length, states));
    }

    public static RestingLaw Of(ProcessSetup process) => Known.GetValue(process, static process => new RestingLaw(process));

    /// <param name="excess">How far each state would move in a sample, from a reference state, if the inputs stayed.</param>
    /// <param name="lead">How far the present state is from that reference.</param>
    public Vector<double> Change(double[] excess, double[] lead) =>
        (_ofExcess * Vector<double>.Build.Dense(excess)) + (_ofLead * Vector<double>.Build.Dense(lead));
}
