"""What the statistics are built from: compiling, threads, sorts, trees and sweeps. Arrays in, numbers out."""
