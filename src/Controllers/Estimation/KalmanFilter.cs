using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Estimation;

/// <summary>How a Kalman filter's covariance crosses a sample.</summary>
internal enum Propagation
{
    /// <summary>It stays at its steady value.</summary>
    Steady,

    /// <summary>By the linearisation at the operating point.</summary>
    Linear,

    /// <summary>By the model's sensitivities at the estimate.</summary>
    Extended,
}

/// <summary>The Kalman filter in its three forms. While the gain is steady, the covariance costs nothing.</summary>
/// <param name="model">What is estimated.</param>
/// <param name="predictor">The full model or its linearisation.</param>
/// <param name="steady">The steady predicted covariance.</param>
/// <param name="propagation">The form.</param>
internal class KalmanFilter(FilterModel model, SampledModel predictor, double[] steady, Propagation propagation) : Filter(model, predictor)
{
    /// <summary>A gain has settled when one sample changes it by less than this, in units of the spreads and the sensors' noise.</summary>
    private const double Settled = 1e-11;

    /// <summary>Past this growth of a variance, a correction would cancel nearly all of its digits.</summary>
    private const double LostGrowth = 1e13;

    private readonly double[] _previousGains = new double[model.C.Length];
    private bool _settled;

    protected Covariance Covariance { get; } = new(model.Size);

    /// <summary>∂f/∂z over the last sample.</summary>
    protected double[] Jacobian { get; } = [.. model.A];

    public override bool TryRestore(ReadOnlySpan<double> saved)
    {
        // An estimate that comes without its covariance is taken to be as good as this filter's own would be.
        steady.CopyTo(Covariance.P, 0);
        return base.TryRestore(saved);
    }

    protected override void CopyState(StateCopier copier)
    {
        base.CopyState(copier);
        copier.Copy(Covariance.P);
        copier.Copy(Jacobian);
        copier.Copy(ref _settled);
    }

    protected override void Begin(in Observation observation)
    {
        var size = Model.Size;
        steady.CopyTo(Covariance.P, 0);
        if (propagation != Propagation.Steady && Array.Exists(Model.InitialVariance, variance => variance is not null))
        {
            Covariance.SetDiagonal([.. Model.InitialVariance.Select((variance, j) => variance ?? steady[j * size + j])]);
        }

        Observe();
        Assimilate(observation.Outputs.Span, gainsHold: false);
        _settled = false;
    }

    protected override bool Advance(in Observation observation)
    {
        var readings = observation.Outputs.Span;
        Predict(observation, propagation == Propagation.Extended ? Jacobian : default(Span<double>));
        var usual = !Observe() && IsComplete(readings) && propagation != Propagation.Extended;
        if (_settled && usual)
        {
            Assimilate(readings, gainsHold: true);
            return true;
        }

        if (propagation == Propagation.Steady)
        {
            steady.CopyTo(Covariance.P, 0);
        }
        else
        {
            Covariance.Predict(Jacobian, Model.W);
        }

        for (var j = 0; j < Z.Length; j++)
        {
            if (!(Covariance.P[j * Z.Length + j] < LostGrowth * (steady[j * Z.Length + j] + Model.Spread[j] + (Model.InitialVariance[j] ?? 0))))
            {
                return false;
            }
        }

        Gains.CopyTo(_previousGains, 0);
        Assimilate(readings, gainsHold: false);
        _settled = usual && GainsAreUnchanged();
        return true;
    }

    /// <summary>Corrects the predicted Z and, unless the gains hold, its covariance.</summary>
    protected virtual void Assimilate(ReadOnlySpan<double> readings, bool gainsHold)
    {
        if (!gainsHold)
        {
            FindGains(Covariance, readings);
        }

        Correct(readings);
    }

    private bool GainsAreUnchanged()
    {
        for (var k = 0; k < Gains.Length; k++)
        {
            var change = Gains[k] - _previousGains[k];
            if (change * change * Model.V[k / Z.Length] > Settled * Settled * Model.Spread[k % Z.Length])
            {
                return false;
            }
        }

        return true;
    }
}
