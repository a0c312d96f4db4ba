using ControlMesh.Numerics.Qp;
using ControlMesh.Numerics.Qp.ActiveSet;

namespace ControlMesh.Numerics.Tests.Qp;

/// <summary>The active-set method on its own, so that the fallback cannot hide a stall.</summary>
public sealed class ActiveSetTests : ExactSolverContract
{
    protected override QpMethod Method => QpMethod.ActiveSet;

    [Fact]
    public void Needs_no_iteration_for_the_same_problem_again_even_after_new_matrices()
    {
        var step = QpSequence.Read("two-tank")[7];
        var solver = NewSolver(step);

        Assert.InRange(step.SolveWith(solver).Iterations, 20, 100);
        Assert.Equal(0, step.SolveWith(solver).Iterations);
        Assert.Equal(0, step.SolveWith(step.Load(solver)).Iterations);
    }

    [Fact]
    public void Puts_a_variable_exactly_on_its_bound()
    {
        var step = QpSequence.Read("wood-berry")[13];

        var answer = step.SolveWith(NewSolver(step));

        var onBounds = answer.X.Where((_, j) => answer.Y[j] != 0).ToArray();
        Assert.NotEmpty(onBounds);
        Assert.All(onBounds, value => Assert.Equal(0.15, Math.Abs(value)));
    }

    [Fact]
    public void Forgets_an_active_bound_that_has_gone()
    {
        const double None = double.PositiveInfinity;
        var held = new Problem([1, 0, 0, 1], [-2, -2], [1, 0, 0, 1, 1, 0], [-None, -None, -None], [0, -1, None], [0, -1]);
        var solver = NewSolver(held);
        AssertSolves(held, solver);
        AssertSolves(held with { Upper = [None, -1, None], Optimum = [2, -1] }, solver);
        AssertSolves(held with { Upper = [0, -1, None] }, solver);

        AssertSolves(held with { Lower = [-None, -None, 1e-10], Upper = [0, None, None], Optimum = [0, 2] }, solver);
    }

    [Fact]
    public void Does_not_drift_over_a_long_run()
    {
        var steps = QpSequence.Read("two-tank")[4..19];
        var solver = NewSolver(steps[0]);
        var random = new Random(1);

        var errors = Enumerable.Range(0, 20_000).Select(_ => steps[random.Next(steps.Length)])
            .Select(step => step.SolveWith(solver).DistanceFrom(step.Optimum!));

        Assert.InRange(errors.Max(), 0, 1e-10);
    }

    [Fact]
    public void Ends_as_stalled_at_its_iteration_limit()
    {
        var step = QpSequence.Read("two-tank")[7];

        Assert.Equal(QpStatus.Stalled, step.SolveWith(step.Load(Impatient(step))).Status);
    }

    [Fact]
    public void Hands_a_stalled_problem_to_the_interior_point_method()
    {
        var steps = QpSequence.Read("two-tank");
        var solver = steps[0].Load(new FallbackSolver(Impatient(steps[0])));

        Assert.All(steps, step => AssertSolves(step, solver));
        var cut = steps[7].SolveWith(solver, SolveBudget.Unlimited.WithIterations(6));
        Assert.Equal((QpStatus.OutOfBudget, 6), (cut.Status, cut.Iterations));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, -1)]
    [InlineData(100_000, 0)]
    [InlineData(1000, int.MaxValue)]
    public void Refuses_an_impossible_size(int variables, int constraints) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => QpSolvers.Create(Method, variables, constraints));

    private protected override IQpSolver NewSolver(Problem problem) =>
        problem.Load(new ActiveSetSolver(new QpMatrices(problem.Variables, problem.Constraints)));

    private static ActiveSetSolver Impatient(Problem problem) =>
        new(new QpMatrices(problem.Variables, problem.Constraints), maxIterations: 2);
}
