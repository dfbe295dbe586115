[assembly: AssemblyFixture(typeof(LabKeystone))]
