package paper

import (
	"slices"
	"testing"

	"github.com/bojanz/currency"

	"github.com/regrade/regrade/internal/money"
)

func TestTextBecomesTheGlyphsThatAReaderExpects(t *testing.T) {
	for _, c := range []struct{ name, text, drawn string }{
		{"accents that were typed apart", "Nguye\u0302\u0303n Zu\u0308rich", "Nguyễn Zürich"},
		{"a tab, and marks with no shape", "a\tb\u200d\u202e\ufe0fc", "a bc"},
		{"wide letters", "ＡＣＭＥ", "ACME"},
		{"what the font lacks", "株 \U0001F600\x07", "\ufffd \ufffd\ufffd"},
		{"Hebrew", "אבג", "גבא"},
		{"initial, medial and final forms", "پیک", "\ufb8f\ufbff\ufb58"},
		{"letters that join only backwards", "تهران", "\ufee5\ufe8d\ufeae\ufeec\ufe97"},
		{"lam with alef", "سلام", "\ufee1\ufefc\ufeb3"},
		{"a half space", "می\u200cشد", "\ufeaa\ufeb7\ufbfd\ufee3"},
		{"a vowel mark between letters", "بَد", "\ufeaa\u064e\ufe91"},
		{"heh with hamza", "نۀ", "\u0654\ufeea\ufee7"},
		{"a number among Hebrew words", "אב 12 גד", "דג 12 בא"},
		{"Latin in brackets after Hebrew", "אב (Acme)", "(Acme) בא"},
		{"Hebrew with a number inside English", "on אב 12 today", "on 12 בא today"},
		{"two Hebrew words inside English", "a אב 1.5 גד b", "a דג 1.5 בא b"},
		{"nothing", "", ""},
	} {
		text := glyphs(c.text)
		if got := visual(text, rightToLeft(text)); got != c.drawn {
			t.Errorf("%s: drew %+q, want %+q", c.name, got, c.drawn)
		}
	}
}

func TestEveryCurrencyCanBeDrawn(t *testing.T) {
	for _, code := range currency.GetCurrencyCodes() {
		if text := money.Currency(code).Format(-123456); slices.Contains(glyphs(text), undrawable) {
			t.Errorf("%s cannot be drawn", text)
		}
	}
}

func TestNoCharacterBreaksThePDF(t *testing.T) {
	var all []rune
	for r := range rune(0x10400) {
		all = append(all, r)
	}
	if _, err := (Sheet{Kind: "Invoice", Footer: string(all) + "\xff"}).PDF(); err != nil {
		t.Fatal(err)
	}
}
