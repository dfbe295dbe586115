using Lintel.Sidecar.Counting;

namespace Lintel.Sidecar.RateLimiting.Reporting;

/// <summary>A limit and one of its keys. Unlike a reservation, it can be kept after its request has ended.</summary>
internal readonly record struct LabeledKey(Limit Limit, UInt128 Id, KeyLabel Label)
{
    public LabeledKey(in Reservation reservation)
        : this(reservation.Limit, reservation.Key.Id, reservation.Label) { }
}
