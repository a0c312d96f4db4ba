namespace ControlMesh.History.Format;

/// <summary>
/// Steps through a run of stored samples, and allocates nothing for one unless it is asked for all of it.
/// </summary>
internal sealed class SampleCursor
{
    private readonly ByteReader _frames = new();
    private readonly ByteReader _sample = new();
    private ArraySegment<byte> _frame;
    private double[] _columns = [];

    public SampleHead Head { get; private set; }

    /// <summary>The values of <see cref="LoopLayout.Columns"/>. The next sample overwrites them.</summary>
    public ReadOnlySpan<double> Columns => _columns;

    public SampleCursor Open(ArraySegment<byte> frames)
    {
        _frames.Open(frames);
        return this;
    }

    public bool MoveNext()
    {
        if (_frames.IsAtEnd)
        {
            return false;
        }

        Head = SampleHead.Read(_sample.Open(_frame = _frames.Frame()));
        Array.Resize(ref _columns, Math.Max(0, _sample.Count()));
        for (var i = 0; i < _columns.Length; i++)
        {
            _columns[i] = _sample.Number();
        }

        return true;
    }

    public StoredSample ReadAll() => StoredSample.Read(_sample.Open(_frame));
}
