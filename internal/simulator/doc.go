// Package simulator plays years of seeded random life through the real engine and
// store, and after each step compares them with what package model predicted.
// It is all tests; docs/simulator.md says how to run and replay them.
package simulator
