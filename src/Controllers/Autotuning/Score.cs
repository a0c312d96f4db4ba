using ControlMesh.Controllers.Analysis;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Controllers.Autotuning;

/// <summary>What a search minimises.</summary>
internal enum Objective
{
    /// <summary>‖Jr‖₂ + ‖Jd‖₂.</summary>
    Sum,

    /// <summary>‖Jd‖₂.</summary>
    Disturbance,

    /// <summary>The largest entry of Jd.</summary>
    WorstDisturbance,

    /// <summary>ΦA: the mean of the outputs' variances.</summary>
    MeanVariance,

    /// <summary>ΦD: the determinant of their covariance.</summary>
    VarianceDeterminant,

    /// <summary>ΦE: its largest eigenvalue.</summary>
    WorstVariance,
}

/// <summary>The covariances Ryy of the readings and Ruu of the inputs, in engineering units, by the noise that causes them.</summary>
internal sealed record Variances(
    double[,] OutputsFromSensors, double[,] OutputsFromLoads, double[,] InputsFromSensors, double[,] InputsFromLoads)
{
    public Matrix<double> Outputs => CreateMatrix.DenseOfArray(OutputsFromSensors) + CreateMatrix.DenseOfArray(OutputsFromLoads);

    public Matrix<double> Inputs => CreateMatrix.DenseOfArray(InputsFromSensors) + CreateMatrix.DenseOfArray(InputsFromLoads);
}

/// <summary>The measures of one stable closed loop. Each is computed when it is first asked for.</summary>
internal sealed class Score
{
    private Score(TuningCriteria criteria, LinearLoop loop) => (TuningCriteria, Loop, Sensitivity) = (criteria, loop, loop.Sensitivity());

    public TuningCriteria TuningCriteria { get; }

    public LinearLoop Loop { get; }

    public IReadOnlyList<(double Frequency, double Gain)> Sensitivity { get; }

    public double Ms => Sensitivity.Max(point => point.Gain);

    public double[][] Jr => field ??= TuningCriteria.SetpointErrors(Loop);

    public double[][] Jd => field ??= TuningCriteria.LoadErrors(Loop);

    public Variances Variances => field ??= TuningCriteria.Variances(Loop);

    /// <summary>Null for no law, or an unstable loop, which can have a small Ms.</summary>
    public static Score? Of(TuningCriteria criteria, SignalFlow? law) =>
        law is not null && new LinearLoop(criteria.Plant, law) is var loop && loop.IsStable(Insertion.None)
            ? new Score(criteria, loop)
            : null;

    /// <summary>The spectral norm.</summary>
    public static double Norm(double[][] rows) => rows.Length == 0 ? 0 : CreateMatrix.DenseOfRowArrays(rows).L2Norm();

    public double Value(Objective objective) => objective switch
    {
        Objective.Sum => Norm(Jr) + Norm(Jd),
        Objective.Disturbance => Norm(Jd),
        Objective.WorstDisturbance => Jd.SelectMany(row => row).DefaultIfEmpty().Max(),
        Objective.MeanVariance => ScaledCovariance().Diagonal().Average(),
        Objective.VarianceDeterminant => ScaledCovariance().Determinant(),
        _ => ScaledCovariance().L2Norm(),
    };

    private Matrix<double> ScaledCovariance()
    {
        var (all, kept, outputs) = (Variances.Outputs, TuningCriteria.Controlled, TuningCriteria.Plant.Process.Outputs);
        return CreateMatrix.Dense(
            kept.Length, kept.Length, (i, j) => all[kept[i], kept[j]] / (outputs[kept[i]].Scale * outputs[kept[j]].Scale));
    }
}
