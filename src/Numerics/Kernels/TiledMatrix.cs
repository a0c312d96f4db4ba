using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static ControlMesh.Numerics.Kernels.Simd;

namespace ControlMesh.Numerics.Kernels;

/// <summary>
/// A matrix stored as its non-zero 4×4 tiles, in bands of four rows. A band of simple bounds is a single tile, so a bound costs O(1)
/// in every product, and the triangular and banded rows of MPC cost only what they hold.
/// </summary>
internal sealed unsafe class TiledMatrix
{
    private readonly Workspace _memory = new();
    private readonly Lanes* _tiles;
    private readonly int* _tileColumn;
    private readonly int* _bandStart;
    private readonly int _bands;

    public TiledMatrix(int rows, int columns)
    {
        (Rows, Columns, _bands) = (rows, columns, Padded(rows) / Width);
        var maxTiles = checked(_bands * (Padded(columns) / Width));
        _tiles = _memory.Take<Lanes>(checked(maxTiles * Width));
        _tileColumn = _memory.Take<int>(maxTiles);
        _bandStart = _memory.Take<int>(_bands + 1);
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Whether no entry is NaN or infinite.</summary>
    public bool IsFinite { get; private set; }

    /// <summary>Takes the entries of a dense matrix stored by rows.</summary>
    [MethodImpl(Hot)]
    public void Set(ReadOnlySpan<double> dense)
    {
        var (columns, count) = (Columns, 0);
        var zeroIfFinite = Lanes.Zero;
        fixed (double* source = dense)
        {
            for (var band = 0; band < _bands; band++)
            {
                var height = Rows - (band * Width);
                for (var j = 0; j < columns; j += Width)
                {
                    var corner = source + ((nint)band * Width * columns) + j;
                    var r0 = Load(corner, columns - j);
                    var r1 = height > 1 ? Load(corner + columns, columns - j) : Lanes.Zero;
                    var r2 = height > 2 ? Load(corner + (2 * columns), columns - j) : Lanes.Zero;
                    var r3 = height > 3 ? Load(corner + (3 * columns), columns - j) : Lanes.Zero;
                    if ((r0 | r1 | r2 | r3) != Lanes.Zero)
                    {
                        var tile = _tiles + (count * Width);
                        tile[0] = r0;
                        tile[1] = r1;
                        tile[2] = r2;
                        tile[3] = r3;
                        _tileColumn[count++] = j;
                        zeroIfFinite |= (r0 + r1 + (r2 + r3)) * Lanes.Zero;
                    }
                }

                _bandStart[band + 1] = count;
            }
        }

        IsFinite = zeroIfFinite == Lanes.Zero;
    }

    /// <summary>y = Ax.</summary>
    [MethodImpl(Hot)]
    public void Multiply(double* x, double* y)
    {
        var tile = _tiles;
        int* column = _tileColumn, bandStart = _bandStart;
        for (nint band = 0, bands = _bands, t = 0; band < bands; band++)
        {
            Lanes s0 = default, s1 = default, s2 = default, s3 = default;
            for (nint end = bandStart[band + 1]; t < end; t++, tile += Width)
            {
                var part = At(x + column[t]);
                s0 = MulAdd(tile[0], part, s0);
                s1 = MulAdd(tile[1], part, s1);
                s2 = MulAdd(tile[2], part, s2);
                s3 = MulAdd(tile[3], part, s3);
            }

            ((Lanes*)y)[band] = Sums(s0, s1, s2, s3);
        }
    }

    /// <summary>yᵢ = Σⱼ (aᵢⱼ·scaleⱼ)².</summary>
    [MethodImpl(Hot)]
    public void SquaredRowNorms(double* scale, double* y)
    {
        var tile = _tiles;
        for (nint band = 0, t = 0; band < _bands; band++)
        {
            Lanes s0 = default, s1 = default, s2 = default, s3 = default;
            for (nint end = _bandStart[band + 1]; t < end; t++, tile += Width)
            {
                var part = At(scale + _tileColumn[t]);
                Lanes r0 = tile[0] * part, r1 = tile[1] * part, r2 = tile[2] * part, r3 = tile[3] * part;
                s0 = MulAdd(r0, r0, s0);
                s1 = MulAdd(r1, r1, s1);
                s2 = MulAdd(r2, r2, s2);
                s3 = MulAdd(r3, r3, s3);
            }

            ((Lanes*)y)[band] = Sums(s0, s1, s2, s3);
        }
    }

    /// <summary>One row times x.</summary>
    [MethodImpl(Inline)]
    public double RowDot(int row, double* x)
    {
        var sum = Lanes.Zero;
        var entries = _tiles + (row & 3);
        for (nint t = _bandStart[row >> 2], end = _bandStart[(row >> 2) + 1]; t < end; t++)
        {
            sum = MulAdd(entries[t * Width], At(x + _tileColumn[t]), sum);
        }

        return Vector256.Sum(sum);
    }

    /// <summary>One row times each of several vectors. Their list is padded with vectors of zeros.</summary>
    [MethodImpl(Inline)]
    public void RowDots(int row, double** vectors, int count, double* y)
    {
        var entries = _tiles + (row & 3);
        nint start = _bandStart[row >> 2], end = _bandStart[(row >> 2) + 1];
        for (nint i = 0; i < count; i += Width)
        {
            double* v0 = vectors[i], v1 = vectors[i + 1], v2 = vectors[i + 2], v3 = vectors[i + 3];
            Lanes s0 = default, s1 = default, s2 = default, s3 = default;
            for (var t = start; t < end; t++)
            {
                var part = entries[t * Width];
                nint j = _tileColumn[t];
                s0 = MulAdd(At(v0 + j), part, s0);
                s1 = MulAdd(At(v1 + j), part, s1);
                s2 = MulAdd(At(v2 + j), part, s2);
                s3 = MulAdd(At(v3 + j), part, s3);
            }

            At(y + i) = Sums(s0, s1, s2, s3);
        }
    }

    /// <summary>y += a·row.</summary>
    [MethodImpl(Inline)]
    public void AddRow(int row, double a, double* y)
    {
        var entries = _tiles + (row & 3);
        for (nint t = _bandStart[row >> 2], end = _bandStart[(row >> 2) + 1]; t < end; t++)
        {
            At(y + _tileColumn[t]) = MulAdd(entries[t * Width], All(a), At(y + _tileColumn[t]));
        }
    }

    /// <summary>y += |a·row|, entry by entry.</summary>
    [MethodImpl(Inline)]
    public void AddAbsoluteRow(int row, double a, double* y)
    {
        var entries = _tiles + (row & 3);
        for (nint t = _bandStart[row >> 2], end = _bandStart[(row >> 2) + 1]; t < end; t++)
        {
            At(y + _tileColumn[t]) += Vector256.Abs(entries[t * Width] * a);
        }
    }

    /// <summary>The column and value of a row's only non-zero entry; column −1 if it has none or several.</summary>
    [MethodImpl(Inline)]
    public (int Column, double Value) SingleEntry(int row)
    {
        var found = (Column: -1, Value: 0.0);
        for (int t = _bandStart[row >> 2], end = _bandStart[(row >> 2) + 1]; t < end; t++)
        {
            var entries = _tiles + (t * Width) + (row & 3);
            var nonZero = Vector256.Equals(*entries, Lanes.Zero).ExtractMostSignificantBits() ^ 0b1111;
            if (nonZero != 0)
            {
                if (found.Column >= 0 || !uint.IsPow2(nonZero))
                {
                    return (-1, 0);
                }

                var lane = (int)uint.Log2(nonZero);
                found = (_tileColumn[t] + lane, ((double*)entries)[lane]);
            }
        }

        return found;
    }

    /// <summary>Makes this symmetric matrix the one that <paramref name="target"/> will factorise.</summary>
    [MethodImpl(Hot)]
    public void CopyTo(Cholesky target)
    {
        target.Clear();
        for (var band = 0; band < _bands; band++)
        {
            for (var t = _bandStart[band + 1] - 1; t >= _bandStart[band] && _tileColumn[t] >= band * Width; t--)
            {
                Lanes* from = _tiles + (t * Width), to = target.Tile(_tileColumn[t] / Width, band);
                to[0] = from[0];
                to[1] = from[1];
                to[2] = from[2];
                to[3] = from[3];
            }
        }
    }

    /// <summary>Adds A'·diag(weights)·A to the matrix that <paramref name="target"/> will factorise.</summary>
    [MethodImpl(Hot)]
    public void AddGramTo(Cholesky target, double* weights)
    {
        for (var band = 0; band < _bands; band++)
        {
            var w = weights + (band * Width);
            for (var s = _bandStart[band]; s < _bandStart[band + 1]; s++)
            {
                var left = _tiles + (s * Width);
                Lanes r0 = left[0] * w[0], r1 = left[1] * w[1], r2 = left[2] * w[2], r3 = left[3] * w[3];
                var sums = target.Tile(_tileColumn[s] / Width, 0);
                for (var t = _bandStart[band]; t <= s; t++)
                {
                    var right = (double*)(_tiles + (t * Width));
                    var sum = sums + _tileColumn[t];
                    for (var c = 0; c < Width; c++, right++)
                    {
                        sum[c] += MulAdd(r3, All(right[12]), MulAdd(r2, All(right[8]), MulAdd(r1, All(right[4]), r0 * right[0])));
                    }
                }
            }
        }
    }
}
