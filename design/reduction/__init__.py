"""From a filter to one with fewer poles: exponential fits, pole reduction, FIR to IIR."""
