using System.Text.Json.Nodes;
using ControlMesh.Actors.Loops;
using ControlMesh.Field;
using ControlMesh.Field.Modbus;
using ControlMesh.MeshFile;
using ControlMesh.Plants;

namespace ControlMesh.Workbench.Rigs;

/// <summary>Where a simulated device keeps one loop's signals.</summary>
/// <param name="Loop">The loop.</param>
/// <param name="Unit">The unit id that it answers to.</param>
/// <param name="Points">Its points.</param>
internal sealed record ServedLoop(LoopDefinition Loop, byte Unit, PointMap Points)
{
    /// <summary>Whether the points were chosen here, because the mesh file gives none.</summary>
    public bool IsDefault => Loop.Design.Rig is not ModbusRigDefinition;

    public IEnumerable<ModbusPoint> AllPoints => Points.Read.Union(Points.Written).Cast<ModbusPoint>();

    /// <summary>
    /// Places each loop at its own Modbus points, and the others in the default unit after all of those.
    /// </summary>
    /// <exception cref="SetupException">Two loops need the same register, or there are too many.</exception>
    public static List<ServedLoop> Place(IReadOnlyList<LoopDefinition> loops)
    {
        var served = new List<ServedLoop>();
        var firstFree = ModbusTable.All.ToDictionary(table => table, _ => 0);
        foreach (var loop in loops.OrderBy(loop => loop.Design.Rig is not ModbusRigDefinition))
        {
            served.Add(loop.Design.Rig is ModbusRigDefinition rig
                ? new ServedLoop(loop, rig.Unit, rig.Points)
                : new ServedLoop(loop, ModbusRigDefinition.DefaultUnit, DefaultPoints(loop.Design.Process, firstFree)));
            foreach (var point in served[^1].AllPoints.Where(_ => served[^1].Unit == ModbusRigDefinition.DefaultUnit))
            {
                firstFree[point.Table] = Math.Max(firstFree[point.Table], point.End);
            }
        }

        RefuseClashes(served);
        return served;
    }

    /// <summary>Where the loop is served, for people. Default points are given as a plant block to paste.</summary>
    public string Describe(NetworkAddress address) => IsDefault
        ? $"{Loop.Name} has no Modbus points, so it is served at these:\n{PlantBlock(address).TrimEnd()}"
        : $"{Loop.Name} is unit {Unit}: {string.Join(", ", AllPoints.Select(point => $"{point.Name} at {point.Location}"))}.";

    private string PlantBlock(NetworkAddress address)
    {
        static JsonNode? Entry(ModbusPoint point) => point.Table.IsBits
            ? new JsonObject { [point.Table.Key] = point.Address }
            : new JsonObject { [point.Table.Key] = point.Address, ["format"] = point.Format.Word };

        var signals = AllPoints.Where(point => point != Points.Permit && point != Points.Heartbeat);
        var plant = new JsonObject
        {
            ["type"] = "modbus",
            ["address"] = $"{address}",
            ["unit"] = Unit,
            ["points"] = new JsonObject(signals.Select(point => KeyValuePair.Create(point.Name, Entry(point)))),
            ["heartbeat"] = Entry((ModbusPoint)Points.Heartbeat!),
            ["permit"] = Entry((ModbusPoint)Points.Permit!),
        };
        return YamlWriter.Block(new JsonObject { ["plant"] = plant });
    }

    private static PointMap DefaultPoints(ProcessSetup process, Dictionary<ModbusTable, int> firstFree)
    {
        ModbusPoint Next(string name, ModbusTable table, RegisterFormat format)
        {
            var point = new ModbusPoint(table, firstFree[table], format) { Name = name };
            firstFree[table] = point.End <= ushort.MaxValue + 1
                ? point.End
                : throw new SetupException(
                    $"The loops need more than the 65536 addresses of the {table.Key} table.", "Serve fewer loops.");
            return point;
        }

        ModbusPoint? Sensor(Signal signal) => signal.Measured
            ? Next(signal.Name, ModbusTable.InputRegisters, RegisterFormat.Float32)
            : null;

        FieldPoint[] inputs = [.. process.Inputs
            .Select(input => Next(input.Name, ModbusTable.HoldingRegisters, RegisterFormat.Float32))];
        return new PointMap(
            [.. process.Outputs.Select(Sensor)],
            [.. process.Disturbances.Select(Sensor)],
            inputs,
            inputs,
            Next("permit", ModbusTable.Coils, RegisterFormat.Bit),
            Next("heartbeat", ModbusTable.HoldingRegisters, RegisterFormat.UInt16));
    }

    /// <summary>Loops may share a permit or a disturbance, but not what their own plant or controller sets.</summary>
    private static void RefuseClashes(List<ServedLoop> served)
    {
        var owners = new Dictionary<(byte Unit, ModbusTable Table, int Address), ServedLoop>();
        foreach (var loop in served)
        {
            foreach (var point in loop.AllPoints
                .Where(point => point != loop.Points.Permit && !loop.Points.Disturbances.Contains(point)))
            {
                foreach (var address in Enumerable.Range(point.Address, point.Count))
                {
                    var cell = (loop.Unit, point.Table, address);
                    if (!owners.TryAdd(cell, loop) && owners[cell] != loop)
                    {
                        throw new SetupException(
                            $"The loops '{owners[cell].Loop.Name}' and '{loop.Loop.Name}' both use {point.Location} "
                            + $"of unit {loop.Unit}, "
                                + "and one address serves both.",
                            "Give them different units, or serve each from a mesh file of its own.",
                            point.Source?.Place);
                    }
                }
            }
        }
    }
}
