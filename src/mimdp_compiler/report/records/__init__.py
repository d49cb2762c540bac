"""The fields of the results, as plain values. The writers and the plots read only these."""
