using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc.Explicit;

/// <summary>The parts of a request that a linear MPC reads.</summary>
internal enum Part
{
    State,
    Drift,
    Bias,
    PastInputs,
    PastDisturbances,
    Setpoints,
    Disturbances,
}

/// <summary>One number in a request, with its range, and its value at the operating point or the nearest one in range.</summary>
internal sealed record Slot(Part Part, int Row, int Index, Interval Range, double Centre, double Scale)
{
    /// <summary>A change from the centre that stays in range.</summary>
    public double Step => Range.High - Centre > Centre - Range.Low ? Math.Min(Scale, Range.High - Centre) : -Math.Min(Scale, Centre - Range.Low);

    public double Read(ControlRequest request, Origin origin) => Part switch
    {
        Part.State => origin.State[Index],
        Part.Drift => origin.Drift.IsEmpty ? 0 : origin.Drift[Index],
        Part.Bias => origin.Bias.IsEmpty ? 0 : origin.Bias[Index],
        Part.PastInputs => request.PastInputs[Row, Index],
        Part.PastDisturbances => request.PastDisturbances[Row, Index],
        Part.Setpoints => request.Setpoints[Row, Index],
        _ => request.Disturbances[Row, Index],
    };
}

/// <summary>
/// States the online controller's own quadratic program for made-up requests. Inside the ranges its vectors are affine in the
/// request, so one probe for each slot gives them exactly, and the explicit law cannot differ from the online one.
/// </summary>
internal sealed class RequestProbe
{
    private readonly MpcDesign _design;
    private readonly Forecast _forecast;

    public RequestProbe(MpcDesign design)
    {
        var (process, point) = (design.Process, design.Process.Point);
        (_design, _forecast) = (design, new Forecast(design.Form, process.Linear, differentiates: false));

        var inputs = process.Inputs.Count;
        var taps = process.Linear.Taps.ToArray();
        int Lag(bool ofInputs) => taps.Where(tap => tap.Source < inputs == ofInputs).Select(tap => tap.Lag).Append(1).Max();
        static IEnumerable<Slot> Of(Part part, int rows, IEnumerable<Signal> signals, IReadOnlyList<double>? centres) =>
            from row in Enumerable.Range(0, rows)
            from signal in signals.Index()
            let range = centres is null ? Interval.All : part == Part.PastInputs ? signal.Item.HardLimits : signal.Item.Range
            select new Slot(part, row, signal.Index, range, range.Clamp(centres?[signal.Index] ?? 0), signal.Item.Scale);

        var states = point.State.Select((_, i) => i < process.States.Count ? process.States[i] : new Signal("")).ToArray();
        var offsets = design.MemorySize > 0 ? 1 : 0;
        Slots =
        [
            .. Of(Part.State, 1, states, point.State),
            .. Of(Part.Drift, offsets, states, null),
            .. Of(Part.Bias, offsets, process.Outputs, null),
            .. Of(Part.PastInputs, Lag(true), process.Inputs, point.Inputs),
            .. Of(Part.PastDisturbances, Lag(false), process.Disturbances, point.Disturbances),
            .. Of(Part.Setpoints, design.Preview + 1, process.Outputs, point.Outputs),
            .. Of(Part.Disturbances, Math.Max(design.Preview, 1), process.Disturbances, point.Disturbances),
        ];
    }

    /// <summary>Every number that can matter, in the order in which each part stores them.</summary>
    public Slot[] Slots { get; }

    /// <summary>The program's vectors with every slot at its centre, but for a change to one.</summary>
    public Vectors At(Slot? changed, double change)
    {
        var (form, process) = (_design.Form, _design.Process);
        double[] Values(Part part) =>
            [.. Slots.Where(slot => slot.Part == part).Select(slot => slot.Centre + (ReferenceEquals(slot, changed) ? change : 0))];

        var request = Condensed.AtRest(process.Point) with
        {
            PastInputs = new Series(Values(Part.PastInputs), form.Inputs),
            PastDisturbances = new Series(Values(Part.PastDisturbances), process.Disturbances.Count),
            Setpoints = new Series(Values(Part.Setpoints), form.Outputs),
            Disturbances = new Series(Values(Part.Disturbances), process.Disturbances.Count),
        };
        var (plan, outputs) = (new double[form.Levels], new double[form.Horizon * form.Outputs]);
        var vectors = new Vectors(new double[form.Variables], new double[form.Limits.Count], new double[form.Limits.Count]);
        form.Hold(request.PastInputs[0], plan);
        _forecast.Run(request, new Origin(Values(Part.State), Values(Part.Drift), Values(Part.Bias)), plan, outputs);
        form.FillGradient(request, plan, outputs, _design.Matrices.Sensitivities, vectors.Gradient);
        form.Limits.FillBounds(request, plan, outputs, vectors.Lower, vectors.Upper);
        return vectors;
    }

    internal sealed record Vectors(double[] Gradient, double[] Lower, double[] Upper);
}
