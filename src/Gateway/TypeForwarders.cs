using System.Runtime.CompilerServices;
using ControlMesh.Gateway.MeshFile;

// Programs that were compiled against version 0.1 look for this type in this assembly.
[assembly: TypeForwardedTo(typeof(MeshOptions))]
