namespace ControlMesh.Field;

/// <summary>How a write ended. The loop allows for a failed write having reached the device all the same.</summary>
/// <param name="Succeeded">Whether the device, or its broker, took every value.</param>
/// <param name="Problem">
/// Why the write failed. After a success it is null, or says what the operator should still know, such as which value
/// had to be clamped.
/// </param>
/// <param name="Clamped">
/// Every input's value as it was written, if the device could not take one as given. Otherwise null. The loop goes on
/// from these values and keeps the array, so it must not be changed afterwards.
/// </param>
public readonly record struct WriteOutcome(bool Succeeded, string? Problem = null, double[]? Clamped = null);
