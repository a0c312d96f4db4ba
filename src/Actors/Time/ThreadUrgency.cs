using System.Runtime.InteropServices;

namespace ControlMesh.Actors.Time;

/// <summary>How much of a busy processor a thread should get, as a Linux nice value.</summary>
internal enum Urgency
{
    Lane = -10,
    Solver = -7,

    /// <summary>Files and displays, which can wait.</summary>
    Background = 5,
}

internal static class ThreadUrgency
{
    /// <summary>
    /// Sets the calling thread's urgency. Raising it takes a privilege on Linux, and without that nothing changes.
    /// </summary>
    public static void Set(Urgency urgency)
    {
        if (OperatingSystem.IsLinux())
        {
            // .NET's own priorities do nothing on Linux, where "this process" here means this thread.
            _ = SetPriority(which: 0, who: 0, (int)urgency);
        }
        else
        {
            Thread.CurrentThread.Priority = urgency switch
            {
                Urgency.Lane => ThreadPriority.Highest,
                Urgency.Solver => ThreadPriority.AboveNormal,
                _ => ThreadPriority.BelowNormal,
            };
        }
    }

    [DllImport("libc", EntryPoint = "setpriority")]
    private static extern int SetPriority(int which, uint who, int niceness);
}
