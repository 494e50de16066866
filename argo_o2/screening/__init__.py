"""Propose a flag table for each float. Changes no Argo file, and prints nothing."""
