using ControlMesh.Actors.Recording;
using ControlMesh.Supervision.Design;

namespace ControlMesh.History.Format;

/// <summary>One numeric column of a loop's results, and how a sample fills it.</summary>
internal readonly record struct Column(string Name, Func<SampleRecord, double> Value)
{
    /// <param name="loop">The loop.</param>
    /// <param name="observeOnly">Whether to add what would have been written.</param>
    public static Column[] Of(LoopDesign loop, bool observeOnly)
    {
        var columns = new List<Column>();
        void Add(string name, bool isWanted, Func<SampleRecord, double> value)
        {
            if (isWanted)
            {
                columns.Add(new Column(name, value));
            }
        }

        foreach (var (i, output) in loop.Process.Outputs.Index())
        {
            Add(output.Name, true, record => record.Output(i).Usable);
            Add($"{output.Name}.setpoint", output.Controlled, record => record.Setpoints[0, i]);
            Add($"{output.Name}.true", loop.Rig is null, record => record.TrueOutputs![i]);
            Add($"{output.Name}.estimate", !output.Measured, record => record.Estimate?.Outputs.Span[i] ?? double.NaN);
        }

        foreach (var (i, input) in loop.Process.Inputs.Index())
        {
            Add(input.Name, true, record => record.Input(i));
            Add($"{input.Name}.proposed", observeOnly, record => record.Actuation.Decision.Inputs?[i] ?? double.NaN);
        }

        foreach (var (i, disturbance) in loop.Process.Disturbances.Index())
        {
            Add(disturbance.Name, disturbance.Measured, record => record.Disturbance(i).Usable);
            Add(disturbance.Name, !disturbance.Measured, record => record.TrueDisturbances?[i] ?? double.NaN);
            Add(
                $"{disturbance.Name}.estimate",
                !disturbance.Measured,
                record => record.Estimate?.Disturbances.Span[i] ?? double.NaN);
        }

        return [.. columns];
    }
}
