using System.Globalization;
using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.EndToEnd.Tests.Cluster;

/// <summary>One sample of a two-tank loop, from its CSV file.</summary>
internal sealed record Row(double Time, double[] Levels, double[] Valves, string ControlSource)
{
    public bool IsMpc => ControlSource == "mpc";
}

internal static class LoopRows
{
    /// <summary>A warm and a cold solve agree to the solver's tolerance. The noise moves the answer a thousand times further.</summary>
    private const double SameMove = 1e-6;

    /// <summary>The whole rows that have been written so far.</summary>
    public static List<Row> Read(string path)
    {
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        List<string[]> lines = [.. reader.ReadToEnd().Split('\n').SkipLast(1).Select(line => line.Split(','))];
        string Cell(string[] cells, string column) => cells[Array.IndexOf(lines[0], column)];
        double[] Numbers(string[] cells, params string[] columns) =>
            [.. columns.Select(column => double.Parse(Cell(cells, column), CultureInfo.InvariantCulture))];

        return
        [
            .. lines.Skip(1).Select(cells =>
                new Row(Numbers(cells, "time")[0], Numbers(cells, "h1", "h2"), Numbers(cells, "valve1", "valve2"),
                    Cell(cells, "controller"))),
        ];
    }

    /// <summary>Solves again for each sample that MPC served. Its move must be the one for that very sample's readings.</summary>
    /// <returns>How many moves were checked.</returns>
    public static int AssertFresh(List<Row> rows, LoopDesign design)
    {
        var (controller, point, move) = (design.Rungs[0].Design.CreateController(), design.Process.Point, new double[2]);
        var served = rows.Zip(rows.Skip(1)).Where(pair => pair.Second.IsMpc).ToList();
        var pump = Series.Constant([point.Disturbances[0]]);
        foreach (var (before, row) in served)
        {
            controller.Reset();
            var request = new ControlRequest
            {
                Sample = 0,
                Estimate = new Estimate(row.Levels, row.Levels, pump.Values.ToArray()),
                Readings = row.Levels,
                Setpoints = Series.Constant([point.Outputs[0], point.Outputs[1]]),
                Disturbances = pump,
                PastInputs = Series.Constant(before.Valves),
                PastDisturbances = pump,
                ServedLast = before.IsMpc,
                Memory = new double[design.Rungs[0].Design.MemorySize],
            };
            Assert.Equal(ControlStatus.Solved, controller.Step(request, move).Status);
            Assert.Equal(move, row.Valves, (expected, found) => Math.Abs(expected - found) <= SameMove);
        }

        return served.Count;
    }
}
