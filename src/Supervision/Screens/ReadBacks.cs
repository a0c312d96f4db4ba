using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Supervision.Screens;

/// <summary>Where the actuators have been, if not where they were sent. The default has them all as written.</summary>
/// <param name="positions">The read-backs, newest first, with NaN for one that was as written or was not read.</param>
internal readonly struct ReadBacks(Series positions)
{
    /// <summary>The same as of so many samples ago.</summary>
    public ReadBacks Skip(int samples) => positions.Width == 0 ? this : new(positions.Skip(samples));

    /// <summary>Puts each input among the values of a model's taps where its read-back showed it.</summary>
    public void Correct(ReadOnlySpan<Tap> taps, Span<double> values)
    {
        for (var i = 0; i < taps.Length; i++)
        {
            var (source, lag) = taps[i];
            if (source < positions.Width && positions[lag, source] is var position and not double.NaN)
            {
                values[i] = position;
            }
        }
    }
}
