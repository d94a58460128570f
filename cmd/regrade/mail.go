package main

import "github.com/regrade/regrade/internal/engine"

type mailFlags struct{}

func (mailFlags) open() (engine.Mail, error) { return engine.Mail{}, nil }
