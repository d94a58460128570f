package zarinpal

import "testing"

func TestACodeIsFoundInEveryShapeOfReply(t *testing.T) {
	for body, want := range map[string]code{ // zero for none
		`{"data": {"code": 100, "ref_id": 201}, "errors": []}`:                           100,
		`{"data": {"code": "101", "ref_id": "201"}}`:                                     101,
		`{"data": [], "errors": {"code": -9, "validations": [{"amount": "too small"}]}}`: -9,
		`{"data": {}, "errors": {"code": "-51"}}`:                                        -51,
		`{"data": null, "errors": [{"code": -10}]}`:                                      -10,
		`{"data": {"code": 100}, "errors": {"code": -52}}`:                               -52,
		`{"data": {"code": "OK"}, "errors": []}`:                                         0,
		`{"data": {"code": 100.5}}`:                                                      0,
		`{"code": 100}`:                                                                  0,
		`<html>`:                                                                         0,
	} {
		if got, ok := decode([]byte(body)); got.code != want || ok != (want != 0) {
			t.Errorf("%s has the code %d (%t), want %d", body, got.code, ok, want)
		}
	}
}
