using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Gateway.Api.Loops;
using Microsoft.AspNetCore.Http;

namespace ControlMesh.Gateway.Api.Live;

/// <summary>The loops and alarms of the whole cluster, and each output's last minute.</summary>
internal sealed class Overview(
    LiveMesh mesh, LoopDescriber describer, AlarmBoard alarms, Peers peers, IClusterView? cluster = null)
{
    private const int SparkLength = 60;

    private static readonly TimeSpan Fresh = TimeSpan.FromMilliseconds(250);

    private readonly Lock _gate = new();
    private readonly Dictionary<(string Node, string Loop, string Output), Spark> _sparks = [];
    private long _second;

    /// <summary>The other edges that a request concerns, freshly asked.</summary>
    public async Task<PeerReport[]> OthersAsync(HttpRequest request)
    {
        if (Forwarding.IsForOneEdge(request))
        {
            return [];
        }

        await peers.RefreshAsync(Fresh).ConfigureAwait(false);
        return peers.Reports;
    }

    /// <summary>
    /// In order of edge, and then as in its file. A stale loop that has come back on another edge is left out.
    /// </summary>
    public LoopRow[] Rows(PeerReport[] others)
    {
        LoopRow[] own = [.. mesh.Loops.Select(describer.Row)];
        if (others.Length == 0)
        {
            return own;
        }

        var remote = others.SelectMany(peer => peer.Loops);
        List<LoopRow> all = [.. own.Concat(remote).OrderBy(row => row.Node, StringComparer.Ordinal)];
        HashSet<string> live = [.. all.Where(row => !row.Stale).Select(row => row.Name)];
        return [.. all.Where(row => !row.Stale || !live.Contains(row.Name))];
    }

    public Alarm[] Alarms(PeerReport[] others) =>
        others.Length == 0 ? alarms.All : Alarm.WorstFirst(alarms.All.Concat(others.SelectMany(peer => peer.Alarms)));

    public LoopRow[] WithSparks(LoopRow[] rows)
    {
        lock (_gate)
        {
            return Array.ConvertAll(rows, row => row with
            {
                Outputs = Array.ConvertAll(row.Outputs,
                    output => output with
                    {
                        Spark = _sparks.GetValueOrDefault((row.Node, row.Name, output.Name))?.Read() ?? [],
                    }),
            });
        }
    }

    /// <summary>
    /// Adds a point to every sparkline. It runs also while nobody watches, and so allocates next to nothing.
    /// </summary>
    public void Advance(PeerReport[] others)
    {
        lock (_gate)
        {
            _second++;
            foreach (var loop in mesh.Loops)
            {
                var record = loop.Latest;
                var outputs = record?.Loop.Design.Process.Outputs ?? [];
                for (var i = 0; i < outputs.Count; i++)
                {
                    if (outputs[i].Controlled)
                    {
                        Add((cluster.NodeName(), loop.Name, outputs[i].Name), LoopDescriber.ValueOf(record!, i));
                    }
                }
            }

            foreach (var row in others.SelectMany(peer => peer.Loops))
            {
                Array.ForEach(row.Outputs, output => Add((row.Node, row.Name, output.Name), row.Stale ? null : output.Value));
            }

            foreach (var (key, _) in _sparks.Where(spark => spark.Value.Second != _second))
            {
                _sparks.Remove(key);
            }
        }
    }

    private void Add((string, string, string) key, double? value) =>
        (_sparks.GetValueOrDefault(key) ?? (_sparks[key] = new Spark())).Add(_second, (float)(value ?? double.NaN));

    private sealed class Spark
    {
        private readonly float[] _values = new float[SparkLength];
        private int _count;

        public long Second { get; private set; }

        public void Add(long second, float value)
        {
            _values[second % SparkLength] = value;
            Second = second;
            _count = Math.Min(_count + 1, SparkLength);
        }

        public float?[] Read()
        {
            var values = new float?[_count];
            for (var i = 0; i < values.Length; i++)
            {
                var value = _values[(Second - _count + 1 + i) % SparkLength];
                values[i] = float.IsFinite(value) ? value : null;
            }

            return values;
        }
    }
}
