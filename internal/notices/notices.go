// Package notices takes the payment providers' webhooks. It hands each to the engine as it came, and words the answer.
package notices

import (
	"io"
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

const maxBody = 1 << 20

// Mount adds the route. Any answer but 200 makes the provider send the notice again.
func Mount(mux *rest.Mux, e *engine.Engine) {
	mux.Route("POST /providers/{provider}/webhook", func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
		if err != nil {
			http.Error(w, "The notice could not be read, or is larger than 1 MiB.", http.StatusRequestEntityTooLarge)
			return
		}
		if err = e.Notice(r.Context(), r.PathValue("provider"), r.Header.Get, body); err == nil {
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
