namespace Lintel.Sidecar.Listening;

/// <summary>
/// Bounds a request's trailers, which Kestrel would let grow as large as a head. Only Kestrel parses the chunks, so this
/// counts the bytes of the reads that have brought no data.
/// </summary>
internal struct ChunkMeter(bool isChunked)
{
    public const int MaxFramingLength = 4096;

    private bool hasFoundData;
    private long consumed;
    private long pending;

    public readonly bool IsOverLimit => isChunked && consumed + pending > MaxFramingLength;

    public void NoteData() => hasFoundData = true;

    /// <param name="left">The bytes that Kestrel has not taken, such as an unfinished line.</param>
    public void NoteRead(long taken, long left)
    {
        consumed = hasFoundData ? 0 : consumed + taken;
        pending = hasFoundData ? 0 : left;
        hasFoundData = false;
    }
}
