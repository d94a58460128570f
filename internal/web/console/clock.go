package console

import (
	"cmp"
	"time"
)

var clockPage = kit.Page("clock.html")

// The form names the time itself and not a step, so a double click moves the clock once.
func (h handlers) clockRoutes() {
	h.form("/clock", func(v *visit) error {
		if !v.posted() {
			v.fill(map[string]any{"now": v.engine.Now().Add(time.Minute - time.Second).Truncate(time.Minute)})
		}
		return v.show(clockPage, nil)
	}, func(v *visit) (string, error) {
		v.require("now")
		now := v.moment("now")
		if err := v.checked(); err != nil {
			return "", err
		}
		_, err := v.engine.SetClock(v.ctx, v.caller, now)
		return cmp.Or(below(v.form.Get("back")), "/"), err
	})
}
