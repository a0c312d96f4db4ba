namespace ControlMesh.Field.Modbus;

/// <summary>Neighbouring points that travel in one request.</summary>
/// <param name="Table">Their table.</param>
/// <param name="Address">The first address.</param>
/// <param name="Members">Each point, with its index in the list that was grouped.</param>
internal sealed record PointBlock(ModbusTable Table, int Address, List<(int Index, ModbusPoint Point)> Members)
{
    public int Count => Members.Max(member => member.Point.End) - Address;

    /// <summary>
    /// Groups points into as few requests as the limit allows, and never splits a point. Gaps are not bridged: a device
    /// may refuse to read them, and a write would destroy what they hold.
    /// </summary>
    public static List<PointBlock> Group(IEnumerable<FieldPoint> points, Func<ModbusTable, int> maxCells)
    {
        var blocks = new List<PointBlock>();
        var inOrder = points.Cast<ModbusPoint>().Index()
            .OrderBy(member => (member.Item.Table.ReadFunction, member.Item.Address));
        foreach (var member in inOrder)
        {
            var point = member.Item;
            var joinsLast = blocks is [.., var last]
                && last.Table == point.Table
                && point.Address <= last.Address + last.Count
                && point.End - last.Address <= maxCells(point.Table);
            if (!joinsLast)
            {
                blocks.Add(new PointBlock(point.Table, point.Address, []));
            }

            blocks[^1].Members.Add(member);
        }

        return blocks;
    }
}
