package figure

import (
	"fmt"
	"html"
	"image/color"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"
)

// An svg is a canvas that writes far less than gonum's own: whole numbers,
// relative steps, and one element for a run of shapes in the same style. Text
// stays text. It takes no transforms or images, which no panel uses.
type svg struct {
	vg.Canvas
	width, height vg.Length
	label         string
	body          []byte

	color string
	line  vg.Length
	dash  string
	// open is the style of the path that is still being written, and at its last point.
	open string
	at   [2]int64
}

// unit is the steps to a point.
const unit = 5

func newSVG(width, height vg.Length, label string) *svg {
	return &svg{Canvas: &recorder.Canvas{}, width: width, height: height, label: label}
}

func steps(x vg.Length) int64 { return int64(math.Round(float64(x) * unit)) }

func hex(c color.Color) string {
	r, g, b, _ := c.RGBA()
	return "#" + strconv.FormatUint(uint64(1<<24|r>>8<<16|g>>8<<8|b>>8), 16)[1:]
}

func (s *svg) Size() (width, height vg.Length) { return s.width, s.height }
func (s *svg) SetLineWidth(width vg.Length)    { s.line = width }
func (s *svg) SetColor(c color.Color)          { s.color = hex(c) }

func (s *svg) SetLineDash(pattern []vg.Length, _ vg.Length) {
	if s.dash = ""; len(pattern) == 2 {
		s.dash = fmt.Sprintf(` stroke-dasharray="%d %d"`, steps(pattern[0]), steps(pattern[1]))
	}
}

func (s *svg) Stroke(p vg.Path) {
	if s.line > 0 {
		s.path(`fill="none" stroke="`+s.color+`" stroke-width="`+strconv.FormatInt(steps(s.line), 10)+`"`+s.dash, p)
	}
}

func (s *svg) Fill(p vg.Path) { s.path(`fill="`+s.color+`"`, p) }

func (s *svg) closePath() {
	if s.open != "" {
		s.body, s.open = append(s.body, `"/>`...), ""
	}
}

// pair writes two numbers after a command, or after the last pair.
func (s *svg) pair(command string, x, y int64) {
	if s.body = append(s.body, command...); command == "" && x >= 0 {
		s.body = append(s.body, ' ')
	}
	if s.body = strconv.AppendInt(s.body, x, 10); y >= 0 {
		s.body = append(s.body, ' ')
	}
	s.body = strconv.AppendInt(s.body, y, 10)
}

// path takes an arc to be a whole circle.
func (s *svg) path(style string, p vg.Path) {
	if style != s.open {
		s.closePath()
		s.body, s.open = append(s.body, `<path `+style+` d="`...), style
	}
	command := "l"
	for _, part := range p {
		to := [2]int64{steps(part.Pos.X), steps(s.height - part.Pos.Y)}
		switch part.Type {
		case vg.MoveComp:
			s.pair("M", to[0], to[1])
			command = "l"
		case vg.LineComp:
			s.pair(command, to[0]-s.at[0], to[1]-s.at[1])
			command = ""
		case vg.ArcComp: // from its rightmost point
			r := steps(part.Radius)
			s.body = fmt.Appendf(s.body, "a%d %[1]d 0 1 0 %d 0 %[1]d %[1]d 0 1 0 %[3]d 0", r, -2*r, 2*r)
		case vg.CloseComp:
			s.body = append(s.body, 'z')
		}
		s.at = to
	}
}

// text is given its length, so that any font fills just the room that was left for it.
func (s *svg) text(text string, at vg.Point, length vg.Length, anchor string, fill color.Color, bold, upright bool) {
	s.closePath()
	x, y := strconv.FormatInt(steps(at.X), 10), strconv.FormatInt(steps(s.height-at.Y), 10)
	attributes := `x="` + x + `" y="` + y + `" textLength="` + strconv.FormatInt(steps(length), 10) +
		`" lengthAdjust="spacingAndGlyphs"`
	if anchor != "start" {
		attributes += ` text-anchor="` + anchor + `"`
	}
	if fill != ink {
		attributes += ` fill="` + hex(fill) + `"`
	}
	if bold {
		attributes += ` font-weight="bold"`
	}
	if upright {
		attributes += ` transform="rotate(-90 ` + x + " " + y + `)"`
	}
	s.body = append(s.body, "<text "+attributes+">"+html.EscapeString(text)+"</text>"...)
}

func (s *svg) element(attributes string) string {
	s.closePath()
	label := html.EscapeString(printable(s.label))
	return fmt.Sprintf(`<svg%s width="%.0f" height="%.0f" viewBox="0 0 %d %d" role="img" aria-label="%s" `+
		`fill="%s" stroke-linejoin="round" `+
		`font-family="Liberation Sans,Arial,Helvetica,sans-serif" font-size="%d">%s</svg>`,
		attributes, s.width, s.height, steps(s.width), steps(s.height), label, hex(ink), steps(fontSize), s.body)
}

func (s *svg) WriteTo(w io.Writer) (int64, error) {
	n, err := io.WriteString(w, s.element(` xmlns="http://www.w3.org/2000/svg"`)+"\n")
	return int64(n), err
}
