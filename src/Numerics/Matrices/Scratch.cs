using System.Buffers;

namespace ControlMesh.Numerics.Matrices;

/// <summary>
/// Working memory for code that is shared between threads and may not allocate: the stack when it is enough, and else a pooled array.
/// </summary>
internal ref struct Scratch
{
    private const int MaxOnStack = 1024;

    private readonly double[]? _rented;
    private Span<double> _free;

    /// <param name="stack">stackalloc double[Scratch.OnStack(size)].</param>
    /// <param name="size">The number of values needed.</param>
    public Scratch(Span<double> stack, int size)
    {
        _rented = size > stack.Length ? ArrayPool<double>.Shared.Rent(size) : null;
        _free = _rented ?? stack;
    }

    /// <summary>How much of a size to ask of the stack.</summary>
    public static int OnStack(int size) => size <= MaxOnStack ? size : 0;

    /// <summary>The next values, whose contents are arbitrary.</summary>
    public Span<double> Take(int count)
    {
        var taken = _free[..count];
        _free = _free[count..];
        return taken;
    }

    public readonly void Dispose()
    {
        if (_rented is not null)
        {
            ArrayPool<double>.Shared.Return(_rented);
        }
    }
}
