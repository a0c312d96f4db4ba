using ControlMesh.Field;
using ControlMesh.Plants;

namespace ControlMesh.Actors.Simulation;

/// <summary>
/// Turns a simulated value into a reading: with noise, rounded to the signal's resolution, and held for its interval.
/// Like a register, it does not tell how old a held reading is.
/// </summary>
internal sealed class SimulatedSensor
{
    private long _renewal = -1;
    private double _shown;

    public Reading Read(Signal signal, TimeSpan time, double value, double deviation, Random noise)
    {
        if (!signal.Measured)
        {
            return Reading.Missing;
        }

        var renewal = signal.ReadingInterval is { } interval ? time.Ticks / interval.Ticks : _renewal + 1;
        if (renewal != _renewal)
        {
            var noisy = value + (deviation == 0 ? 0 : deviation * noise.NextGaussian());
            _shown = signal.Resolution is { } step ? Math.Round(noisy / step) * step : noisy;
            _renewal = renewal;
        }

        return new Reading(_shown);
    }
}
