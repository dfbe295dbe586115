using Lintel.Sidecar.Counting;

namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>A request's need for one of a key's slots.</summary>
/// <param name="Max">How many slots the key has.</param>
/// <param name="NamesSender">
/// Whether the key stands in for a token, as an API key does. Its requests then have one share of the places to wait,
/// from however many addresses they come.
/// </param>
internal readonly record struct SlotClaim(UInt128 Key, int Max, bool NamesSender = false)
{
    public static SlotClaim Of(Reservation reservation)
    {
        var namesSender = reservation.Values.User is null && reservation.Limit.KeyFormat!.Parts.Length > 0;
        return new(reservation.Key.Id, reservation.Allowance.MaxInFlight!.Value, namesSender);
    }
}
