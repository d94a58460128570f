package main

import (
	"errors"
	"fmt"
	netmail "net/mail"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/mail"
)

type mailFlags struct {
	SMTPURL  string `name:"smtp-url" help:"Send receipts and payment reminders through this server: smtp://USER:PASSWORD@HOST:587, or smtps:// for port 465." placeholder:"URL"`
	MailFrom string `help:"Who they come from, such as \"Acme <billing@example.com>\"." placeholder:"ADDRESS"`
}

func (f mailFlags) open() (engine.Mail, error) {
	switch {
	case f.SMTPURL == "" && f.MailFrom == "":
		return nil, nil
	case f.SMTPURL == "" || f.MailFrom == "":
		return nil, errors.New("--smtp-url and --mail-from go together; give both, or neither to send no mail")
	}
	from, err := netmail.ParseAddress(f.MailFrom)
	if err != nil {
		return nil, errors.New(`--mail-from must be one address, such as billing@example.com or "Acme <billing@example.com>"`)
	}
	relay, err := mail.NewRelay(f.SMTPURL, *from)
	if err != nil {
		return nil, fmt.Errorf("--smtp-url %w", err)
	}
	return relay, nil
}
