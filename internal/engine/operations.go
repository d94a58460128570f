package engine

import "context"

// manage runs an operation that any manager of the account may.
func manage[R any](ctx context.Context, e *Engine, c Caller, account string, op operation[R]) (result R, err error) {
	if err := c.Require(Managers); err != nil {
		return result, err
	}
	op.external = account
	return write(ctx, e, c, e.idOf(c, account), op)
}

// administer runs an operation that gives something away.
func administer[R any](ctx context.Context, e *Engine, c Caller, account string, op operation[R]) (result R, err error) {
	if err := c.Require(Admins); err != nil {
		return result, err
	}
	return manage(ctx, e, c, account, op)
}

// editing is an operation that answers with the account as it leaves it.
func editing(name string, request any, edit func(*writing) error) operation[View] {
	return operation[View]{name: name, request: request, partner: true, run: func(_ context.Context, w *writing) (View, error) {
		err := edit(w)
		return w.view(), err
	}}
}

// catchUp applies whatever has fallen due for an account.
func (e *Engine) catchUp(ctx context.Context, id string) error {
	_, err := write(ctx, e, system, id, operation[struct{}]{external: id})
	return err
}
