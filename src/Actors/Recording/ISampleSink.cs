namespace ControlMesh.Actors.Recording;

/// <summary>Is told of every sample of every loop.</summary>
internal interface ISampleSink
{
    /// <summary>
    /// Called on the loop's lane, so in order for one loop and on several threads for several. In real time it must return in
    /// about a microsecond, without waiting for a disk, a socket or a lock that others hold for long.
    /// </summary>
    void OnSample(SampleRecord record);

    /// <summary>Runs the code of <see cref="OnSample"/> on a made-up sample and keeps nothing, so that sample 0 does not wait for the compiler.</summary>
    void WarmUp(SampleRecord record)
    {
    }
}

/// <summary>Tells several sinks.</summary>
internal sealed class SampleSinks(params ISampleSink[] sinks) : ISampleSink
{
    public void OnSample(SampleRecord record)
    {
        foreach (var sink in sinks)
        {
            sink.OnSample(record);
        }
    }

    public void WarmUp(SampleRecord record) => Array.ForEach(sinks, sink => sink.WarmUp(record));
}
