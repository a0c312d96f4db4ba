namespace ControlMesh.Controllers;

/// <summary>
/// Copies an object's fields to a list of numbers, or back from it. The object names its fields once, in one method
/// that serves both ways, so saving and restoring cannot disagree.
/// </summary>
internal sealed class StateCopier
{
    private readonly List<double> _numbers;
    private readonly bool _isRestoring;
    private int _next;

    private StateCopier(List<double> numbers, bool isRestoring)
    {
        _numbers = numbers;
        _isRestoring = isRestoring;
    }

    public static double[] Save(Action<StateCopier> copyFields)
    {
        var copier = new StateCopier([], isRestoring: false);
        copyFields(copier);
        return [.. copier._numbers];
    }

    /// <summary>Changes nothing, and returns false, when the numbers were saved from an object of another size.</summary>
    public static bool TryRestore(ReadOnlySpan<double> saved, Action<StateCopier> copyFields)
    {
        if (saved.Length != Save(copyFields).Length)
        {
            return false;
        }

        copyFields(new StateCopier([.. saved], isRestoring: true));
        return true;
    }

    public void Copy(ref double field)
    {
        if (_isRestoring)
        {
            field = _numbers[_next++];
        }
        else
        {
            _numbers.Add(field);
        }
    }

    public void Copy(Span<double> fields)
    {
        foreach (ref var field in fields)
        {
            Copy(ref field);
        }
    }

    public void Copy(ref long field)
    {
        double number = field;
        Copy(ref number);
        field = (long)number;
    }

    public void Copy(ref int field)
    {
        double number = field;
        Copy(ref number);
        field = (int)number;
    }

    public void Copy(ref bool field)
    {
        double number = field ? 1 : 0;
        Copy(ref number);
        field = number != 0;
    }
}
