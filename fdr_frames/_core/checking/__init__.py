"""Checking what users pass: parameters, columns, and tables that are not what they seem."""
