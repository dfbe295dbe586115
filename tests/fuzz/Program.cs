// Lintel.Fuzz PARSER runs under afl-fuzz. Lintel.Fuzz PARSER FILE... replays findings.
using Lintel.Fuzz;

var parse = Parsers.All[args[0]];
if (args.Length == 1)
{
    SharpFuzz.Fuzzer.OutOfProcess.Run(parse);
}

foreach (var file in args[1..])
{
    parse(File.OpenRead(file));
}
