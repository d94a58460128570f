package store

import (
	"time"

	"github.com/riverqueue/river"

	"github.com/regrade/regrade/internal/billing"
)

// MailQueue holds every MailJob.
const MailQueue = "mail"

// MailTries is how often a mail is tried before it is given up.
const MailTries = 30

// MailJob is the job that tells a customer of an event. It holds nothing that
// erasing an account would have to find: the mail is worded when its turn comes.
type MailJob struct {
	Event string            `json:"event"`
	Type  billing.EventType `json:"type"`
	At    time.Time         `json:"at"` // the event's time

	Plan       string `json:"plan,omitempty"`
	Invoice    string `json:"invoice,omitempty"`
	Payment    string `json:"payment,omitempty"`
	CreditNote string `json:"credit_note,omitempty"`
}

// Kind implements river.JobArgs.
func (MailJob) Kind() string { return "mail" }

// QueueMail adds the job if the write commits.
func (tx *Tx) QueueMail(job MailJob) {
	tx.jobs = append(tx.jobs, river.InsertManyParams{Args: job, InsertOpts: &river.InsertOpts{Queue: MailQueue, MaxAttempts: MailTries}})
}
