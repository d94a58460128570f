package engine

// Mail is how mail is sent. The zero value sends none.
type Mail struct{}

// queueMail adds a job for each mail that a write calls for.
func (e *Engine) queueMail(*writing) {}
