"""Rational functions, elimination, poles and real roots. No reliability words."""
