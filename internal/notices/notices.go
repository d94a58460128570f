// Package notices takes the payment providers' webhooks. It hands each to the engine as it came, and words the answer.
package notices

import (
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

const maxBody = 1 << 20

// Mount adds the route. Any answer but 200 makes the provider send the notice again.
func Mount(mux *rest.Mux, e *engine.Engine) {
	mux.Route("POST /providers/{provider}/webhook", func(w http.ResponseWriter, r *http.Request) {
		body, err := rest.ReadBody(w, r, maxBody)
		if err == nil {
			err = e.Notice(r.Context(), r.PathValue("provider"), r.Header.Get, body)
		}
		if err == nil {
			return
		}
		failure := rest.Explain(err)
		switch failure.Status {
		case http.StatusUnprocessableEntity:
			failure.Status = http.StatusBadRequest // what the providers' dashboards explain as a bad signature
		case http.StatusInternalServerError:
			if r.Context().Err() == nil {
				mux.Log.ErrorContext(r.Context(), "a provider's notice failed", "error", err)
			}
		}
		http.Error(w, failure.Message, failure.Status)
	})
}
