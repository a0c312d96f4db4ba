using ControlMesh.Controllers.Analysis;
using ControlMesh.Plants;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Margins;

/// <summary>Plots that compare closed loops around one plant.</summary>
internal static class LoopPlots
{
    /// <summary>Gains against frequency, over the decades in which something happens.</summary>
    public static LinePlot Spectrum(
        string title,
        LinearPlant plant,
        IEnumerable<(string Name, IReadOnlyList<(double Frequency, double Gain)> Curve)> curves)
    {
        const double SlowestTurn = 0.2;
        var plot = new LinePlot(title, new Axis("Frequency", "rad/s") { Log = true }, new Axis("Gain"))
        {
            Height = 260,
        };
        foreach (var (name, curve) in curves)
        {
            var shown = curve.Where(point => point.Frequency > SlowestTurn / plant.Settling).ToArray();
            plot.Line(name, [.. shown.Select(point => point.Frequency / plant.Process.Period.TotalSeconds)],
                [.. shown.Select(point => point.Gain)]);
        }

        return plot;
    }

    /// <summary>
    /// One plot of the controlled outputs after a step, and one of the inputs, as distances from the operating point.
    /// </summary>
    public static void Responses(
        HtmlPage page,
        string step,
        ProcessSetup process,
        IReadOnlyList<(string Name, (double[][] Outputs, double[][] Inputs) Run)> runs)
    {
        void Draw(
            string what,
            IReadOnlyList<Signal> signals,
            Func<(double[][] Outputs, double[][] Inputs), double[][]> values)
        {
            var shown = signals.Index().Where(signal => signal.Item.Controlled).ToArray();
            var single = shown.Length == 1;
            var axis = single
                ? new Axis($"Change in {shown[0].Item.Name}", shown[0].Item.Unit)
                : new Axis("Change over scale");
            var plot = new LinePlot($"{what} after {step}", Axis.Time, axis) { Height = 170 };
            foreach (var ((name, run), (i, signal)) in runs.SelectMany(_ => shown, (run, signal) => (run, signal)))
            {
                var series = values(run)[i];
                plot.Line(
                    single ? name : $"{signal.Name}, {name}",
                    [.. series.Select((_, k) => k * process.Period.TotalSeconds)],
                    single ? series : [.. series.Select(value => value / signal.Scale)]);
            }

            page.Figure(plot);
        }

        if (runs.Count > 0)
        {
            Draw("Outputs", process.Outputs, run => run.Outputs);
            Draw("Inputs", process.Inputs, run => run.Inputs);
        }
    }
}
