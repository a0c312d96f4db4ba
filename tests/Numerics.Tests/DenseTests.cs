namespace ControlMesh.Numerics.Tests;

public class DenseTests
{
    [Fact]
    public void A_dot_product_of_any_length_ignores_the_rest_of_the_second_vector()
    {
        for (var n = 0; n <= 21; n++)
        {
            double[] counting = [.. Enumerable.Range(1, n).Select(i => (double)i)];

            Assert.Equal(n * (n + 1) * (2 * n + 1) / 6, Dense.Dot(counting, [.. counting, double.NaN]));
        }
    }

    [Fact]
    public void A_sum_in_order_rounds_term_by_term()
    {
        // In order, the first 1 is lost in rounding and the last four count. Summed in pairs, two are lost.
        double[] terms = [1e17, 1, -1e17, 1, 1, 1, 1];

        Assert.Equal(4, Dense.DotInOrder(terms, [1, 1, 1, 1, 1, 1, 1]));
    }
}
