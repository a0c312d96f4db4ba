using System.Buffers.Binary;
using System.IO.Compression;

namespace ControlMesh.Workbench.Reports;

/// <summary>Writes a PNG picture with a palette, which the base class library cannot do on every platform.</summary>
internal static class IndexedPng
{
    /// <param name="width">In pixels.</param>
    /// <param name="height">In pixels.</param>
    /// <param name="palette">Red, green and blue of up to 255 colours.</param>
    /// <param name="colourAt">The colour at a column and a row from the top, or null for a transparent pixel.</param>
    public static byte[] Encode(int width, int height, byte[] palette, Func<int, int, int?> colourAt)
    {
        // Colour 0 is the transparent one, and each row starts with the byte 0 for "not filtered".
        var pixels = new byte[(width + 1) * height];
        for (var row = 0; row < height; row++)
        {
            for (var column = 0; column < width; column++)
            {
                pixels[row * (width + 1) + column + 1] = (byte)(colourAt(column, row) + 1 ?? 0);
            }
        }

        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.SmallestSize, leaveOpen: true))
        {
            zlib.Write(pixels);
        }

        const byte BitsPerPixel = 8, HasPalette = 3;
        return
        [
            0x89, .. "PNG\r\n\u001a\n"u8,
            .. Chunk(
                [.. "IHDR"u8, .. BigEndian((uint)width), .. BigEndian((uint)height), BitsPerPixel, HasPalette, 0, 0, 0]),
            .. Chunk([.. "PLTE"u8, 0, 0, 0, .. palette]),
            .. Chunk([.. "tRNS"u8, 0]),
            .. Chunk([.. "IDAT"u8, .. packed.ToArray()]),
            .. Chunk([.. "IEND"u8]),
        ];
    }

    private static byte[] Chunk(byte[] typeAndData) =>
        [.. BigEndian((uint)typeAndData.Length - 4), .. typeAndData, .. BigEndian(Crc32(typeAndData))];

    private static byte[] BigEndian(uint value)
    {
        var bytes = new byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return bytes;
    }

    private static uint Crc32(byte[] bytes)
    {
        var crc = uint.MaxValue;
        foreach (var next in bytes)
        {
            crc ^= next;
            for (var bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ ((crc & 1) * 0xEDB88320);
            }
        }

        return ~crc;
    }
}
