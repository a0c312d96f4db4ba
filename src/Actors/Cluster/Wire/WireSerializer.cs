using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;
using Google.Protobuf;

namespace ControlMesh.Actors.Cluster.Wire;

/// <summary>Our messages as Protobuf, under fixed manifests.</summary>
internal sealed class WireSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    /// <summary>
    /// The version of wire.proto and of the designs that it carries. Only nodes with the same number work together.
    /// </summary>
    public const uint Protocol = 1;

    public const int MaxFrameBytes = 8 << 20;

    private const string HelloManifest = "hello", FrameManifest = "frame-1";

    /// <summary>
    /// Akka's serializers that build whatever type the sender names. Neither we nor Akka.Cluster need them.
    /// </summary>
    private static readonly (string Name, int Id)[] Polymorphic =
        [("json", 1), ("proto", 2), ("daemon-create", 3), ("akka-misc", 16), ("akka-system-msg", 22)];

    public static SerializationSetup Setup { get; } = SerializationSetup.Create(system =>
    [
        SerializerDetails.Create("controlmesh", new WireSerializer(system), [typeof(Hello), typeof(Frame)]),
        .. Polymorphic.Select(known => SerializerDetails.Create(known.Name, new Refusal(system, known.Id), [])),
    ]);

    public override int Identifier => 7701;

    public override string Manifest(object o) => o is Hello ? HelloManifest : FrameManifest;

    public override byte[] ToBinary(object obj) => ((IMessage)obj).ToByteArray();

    public override object FromBinary(byte[] bytes, string manifest)
    {
        try
        {
            return manifest switch
            {
                HelloManifest => Hello.Parser.ParseFrom(bytes),
                FrameManifest => Frame.Parser.ParseFrom(bytes),
                _ => throw new SerializationException($"'{manifest}' is no message of this version."),
            };
        }
        catch (InvalidProtocolBufferException error)
        {
            // For this type of exception Akka drops the message and keeps the connection.
            throw new SerializationException("A message is damaged.", error);
        }
    }

    /// <summary>
    /// Takes a serializer's number, so that it is off for receiving too. Akka's own setting only stops sending.
    /// </summary>
    private sealed class Refusal(ExtendedActorSystem system, int id) : SerializerWithStringManifest(system)
    {
        public override int Identifier => id;

        public override string Manifest(object o) => "";

        public override byte[] ToBinary(object obj) =>
            throw new SerializationException($"{obj.GetType().Name} may not leave this node.");

        public override object FromBinary(byte[] bytes, string manifest) =>
            throw new SerializationException($"Serializer {id} is off.");
    }
}
