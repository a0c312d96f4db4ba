using System.Threading.Channels;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;
using Spectre.Console;
using Spectre.Console.Rendering;
using static System.FormattableString;

namespace ControlMesh.Cli.Run;

/// <summary>
/// Shows a run: a live table in a terminal, and plain lines in a pipe. It only reads snapshots, so it cannot delay a
/// sample.
/// </summary>
internal sealed class RunDisplay
{
    private const int EventsShown = 8;
    private const int MaxLoopsInLines = 12;

    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan StatusInterval = TimeSpan.FromSeconds(10);

    private readonly Invocation _call;
    private readonly Channel<MeshEvent> _events = Channel.CreateBounded<MeshEvent>(
        new BoundedChannelOptions(1000) { FullMode = BoundedChannelFullMode.DropOldest });

    public RunDisplay(Invocation call, EventBus bus)
    {
        _call = call;
        bus.Published += happened => _events.Writer.TryWrite(happened);
    }

    public void Show(LiveMesh mesh, CancellationToken ended)
    {
        ThreadUrgency.Set(Urgency.Background);
        if (_call.IsTerminal)
        {
            ShowTable(mesh, ended);
        }
        else
        {
            ShowLines(mesh, ended);
        }
    }

    private static string Line(MeshEvent happened, LiveMesh mesh) =>
        Invariant($"{Math.Max(0, (happened.Time - mesh.Clock.Epoch).TotalSeconds),7:F1}s  {happened.Loop ?? "node"}  ")
        + string.Concat(happened.Text.Select(c => char.IsControl(c) ? ' ' : c));

    private static bool IsNormal(SampleRecord record) =>
        record.Mode == Mode.Auto && record.ControlSource == record.Loop.Design.Rungs[0].Name;

    private static IEnumerable<SampleRecord> Latest(LiveMesh mesh) =>
        mesh.Loops.Select(loop => loop.Latest).OfType<SampleRecord>();

    private static string Outputs(SampleRecord record)
    {
        string Show(Signal output, int i)
        {
            var setpoint = output.Controlled ? $"/{Number(record.Setpoints[0, i])}" : "";
            return $"{output.Name} {Number(record.Output(i).Usable)}{setpoint} {output.Unit}".TrimEnd();
        }

        return string.Join("  ", record.Loop.Design.Process.Outputs.Select(Show));
    }

    private static string Inputs(SampleRecord record) =>
        string.Join(
            "  ",
            record.Loop.Design.Process.Inputs
                .Select((input, i) => $"{input.Name} {Number(record.Input(i))} {input.Unit}".TrimEnd()));

    private static string Number(double value) => !double.IsFinite(value) ? "?" : Math.Abs(value) switch
    {
        < 10 => Invariant($"{value:F3}"),
        < 100 => Invariant($"{value:F2}"),
        _ => Invariant($"{value:F1}"),
    };

    private static string Headline(LiveMesh mesh) =>
        Invariant(
            $"{mesh.Clock.Now.TotalSeconds,7:F1}s  {Latest(mesh).Count(IsNormal)} of {mesh.Loops.Count} loops on their best rung");

    private void ShowLines(LiveMesh mesh, CancellationToken ended)
    {
        var nextStatus = TimeSpan.FromSeconds(1);
        for (var isLast = false; !isLast;)
        {
            isLast = ended.WaitHandle.WaitOne(Refresh);
            while (_events.Reader.TryRead(out var happened))
            {
                _call.Words.WriteLine(Line(happened, mesh));
            }

            if (mesh.Clock.Now >= nextStatus && !isLast)
            {
                nextStatus = mesh.Clock.Now + StatusInterval;
                _call.Words.WriteLine(Headline(mesh));
                foreach (var record in mesh.Loops.Count <= MaxLoopsInLines ? Latest(mesh) : [])
                {
                    _call.Words.WriteLine(
                        $"{"",8}  {record.Loop.Name}  {record.Mode.Word()}  {record.ControlSource}  {Outputs(record)}  {Inputs(record)}");
                }
            }
        }
    }

    private void ShowTable(LiveMesh mesh, CancellationToken ended)
    {
        var console = _call.Terminal();
        var recent = new Queue<string>();
        console.Live(Text.Empty).Start(live =>
        {
            for (var isLast = false; !isLast;)
            {
                isLast = ended.WaitHandle.WaitOne(Refresh);
                while (_events.Reader.TryRead(out var happened))
                {
                    recent.Enqueue(Line(happened, mesh));
                    _ = recent.Count > EventsShown && recent.TryDequeue(out _);
                }

                var room = Math.Max(2, (console.Profile.Height - EventsShown - 8) / 2);
                live.UpdateTarget(
                    new Rows(
                    [
                        new Text($"{Headline(mesh).TrimStart()}. Ctrl-C stops."),
                        Table(mesh, room),
                        .. recent.Select(line => new Text(line)),
                    ]));
            }
        });
        console.WriteLine();
    }

    private static Table Table(LiveMesh mesh, int room)
    {
        var table = new Table()
            .Border(TableBorder.Simple)
            .AddColumns("loop", "mode", "serving", "value/set point", "inputs", "ms");
        foreach (var record in mesh.Loops.Count <= room ? Latest(mesh) : Latest(mesh).OrderBy(IsNormal).Take(room))
        {
            var warning = record.Mode == Mode.Safe ? Color.Red : Color.Yellow;
            var style = IsNormal(record) ? Style.Plain : new Style(warning);
            string[] cells =
            [
                record.Loop.Name,
                record.Mode.Word(),
                record.ControlSource,
                Outputs(record),
                Inputs(record),
                Invariant($"{record.Latency.TotalMilliseconds:F1}"),
            ];
            table.AddRow(
                cells.Select(IRenderable (cell) => new Text(cell.Replace("  ", "\n", StringComparison.Ordinal), style)));
        }

        return table;
    }
}
