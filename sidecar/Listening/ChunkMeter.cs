namespace Lintel.Sidecar.Listening;

/// <summary>
/// Limits the size of a request's trailers and chunk size lines, which Kestrel would let grow as large as a head. Only
/// Kestrel parses the chunks, so this counts the bytes read since the last read that contained body data.
/// </summary>
internal struct ChunkMeter(bool isChunked)
{
    public const int MaxFramingLength = 4096;

    private bool hasFoundData;
    private long consumed;
    private long pending;

    public readonly bool IsOverLimit => isChunked && consumed + pending > MaxFramingLength;

    public void NoteData() => hasFoundData = true;

    /// <param name="taken">The bytes that Kestrel has consumed.</param>
    /// <param name="left">The bytes that Kestrel has not consumed, such as an unfinished line.</param>
    public void NoteRead(long taken, long left)
    {
        if (hasFoundData)
        {
            consumed = 0;
            pending = 0;
            hasFoundData = false;
            return;
        }

        consumed += taken;
        pending = left;
    }
}
