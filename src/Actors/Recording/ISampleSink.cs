using System.Runtime.ExceptionServices;

namespace ControlMesh.Actors.Recording;

/// <summary>Is told of every sample of every loop.</summary>
internal interface ISampleSink
{
    /// <summary>
    /// Called on the loop's lane, so in order for one loop and on several threads for several. In real time it must
    /// return in about a microsecond, without waiting for a disk, a socket or a lock that others hold for long. The
    /// record is used again once the loop's next one has been published, unless <see cref="SampleRecord.Keep"/> is
    /// called.
    /// </summary>
    void OnSample(SampleRecord record);

    /// <summary>
    /// Runs the code of <see cref="OnSample"/> on a made-up sample and keeps nothing, so that sample 0 does not wait
    /// for the compiler.
    /// </summary>
    void WarmUp(SampleRecord record)
    {
    }
}

/// <summary>Tells several sinks. One that throws does not keep the others from being told.</summary>
internal sealed class SampleSinks(params ISampleSink[] sinks) : ISampleSink
{
    public void OnSample(SampleRecord record)
    {
        ExceptionDispatchInfo? failure = null;
        foreach (var sink in sinks)
        {
            try
            {
                sink.OnSample(record);
            }
            catch (Exception error)
            {
                failure ??= ExceptionDispatchInfo.Capture(error);
            }
        }

        failure?.Throw();
    }

    public void WarmUp(SampleRecord record) => Array.ForEach(sinks, sink => sink.WarmUp(record));
}
