package report

import (
	_ "embed"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/report/table"
)

//go:embed page.css
var pageStyle string

// lines cleans each line of code, keeping its tabs as spaces.
func lines(code string) (all []string) {
	for line := range strings.Lines(code) {
		all = append(all, table.Clean(strings.ReplaceAll(strings.TrimRight(line, "\r\n"), "\t", "    ")))
	}
	return all
}

// html returns a page that needs no other file, and may load or run nothing.
func (d *document) html() string {
	var b strings.Builder
	escape := table.EscapeHTML
	b.WriteString(`<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>` + escape(d.title) + "</title>\n<style>\n" + pageStyle + "</style></head>\n")
	b.WriteString("<body><header><h1>" + escape(d.title) + "</h1><p>" + escape(d.subtitle) + "</p>\n")
	for _, alert := range d.alerts {
		b.WriteString(`<p class="warning" role="alert">` + escape(alert) + "</p>\n")
	}
	b.WriteString("<nav>")
	for k, s := range d.sections {
		b.WriteString(`<a href="#part-` + strconv.Itoa(k+1) + `">` + escape(s.title) + "</a>")
	}
	b.WriteString("</nav></header><main>\n")
	for k, s := range d.sections {
		b.WriteString(`<section id="part-` + strconv.Itoa(k+1) + `"><h2>` + escape(s.title) + "</h2>\n")
		for _, block := range s.blocks {
			b.WriteString(block.html())
		}
		b.WriteString("</section>\n")
	}
	b.WriteString("</main></body></html>\n")
	return b.String()
}

func each(items []string, f func(string) string) []string {
	mapped := make([]string, len(items))
	for k, item := range items {
		mapped[k] = f(item)
	}
	return mapped
}

func (b block) html() string {
	escape := table.EscapeHTML
	switch {
	case b.table != nil && b.detail:
		return "<details><summary>" + escape(b.table.Title) + "</summary>\n" + b.table.HTML() + "</details>\n"
	case b.table != nil:
		return "<h3>" + escape(b.table.Title) + "</h3>\n" + b.table.HTML()
	case b.figure != nil:
		return "<figure><h3>" + escape(b.figure.Title) + "</h3><div class=\"panels\">\n<div>" +
			strings.Join(b.figure.Inline(), "</div>\n<div>") +
			"</div>\n</div><figcaption class=\"note\">" + escape(b.figure.Caption) + "</figcaption></figure>\n"
	case b.items != nil:
		return "<ul><li>" + strings.Join(each(b.items, escape), "</li>\n<li>") + "</li></ul>\n"
	case b.code != "":
		return "<pre>" + strings.Join(each(lines(b.code), escape), "\n") + "</pre>\n"
	case b.strong:
		return `<p class="finding">` + escape(b.text) + "</p>\n"
	}
	return "<p>" + escape(b.text) + "</p>\n"
}

// preferred returns the first of the wanted formats that is saved, or "".
func preferred(saved []string, wanted ...string) string {
	if i := slices.IndexFunc(wanted, func(format string) bool { return slices.Contains(saved, format) }); i >= 0 {
		return wanted[i]
	}
	return ""
}

// markdown links to the figures, if they are saved in any format.
func (d *document) markdown(saved []string) string {
	escape, format := table.EscapeMarkdown, preferred(saved, "svg", "png", "pdf")
	parts := []string{"# " + escape(d.title) + "\n", escape(d.subtitle) + "\n"}
	for _, alert := range d.alerts {
		parts = append(parts, "> **"+escape(alert)+"**\n")
	}
	for _, s := range d.sections {
		if s.blocks[0].figure != nil && format == "" {
			continue
		}
		parts = append(parts, "## "+escape(s.title)+"\n")
		for _, b := range s.blocks {
			switch {
			case b.table != nil:
				parts = append(parts, b.table.Markdown())
			case b.figure != nil:
				link := map[bool]string{true: "[", false: "!["}[format == "pdf"] + escape(b.figure.Title) + "](" +
					figureFolder + "/" + b.name + "." + format + ")\n"
				parts = append(parts, "### "+escape(b.figure.Title)+"\n", link, escape(b.figure.Caption)+"\n")
			case b.items != nil:
				parts = append(parts, "- "+strings.Join(each(b.items, escape), "\n- ")+"\n")
			case b.code != "":
				fence := "```"
				for strings.Contains(b.code, fence) {
					fence += "`"
				}
				parts = append(parts, fence+"\n"+strings.Join(lines(b.code), "\n")+"\n"+fence+"\n")
			default:
				parts = append(parts, escape(b.text)+"\n")
			}
		}
	}
	return strings.Join(parts, "\n")
}

// latex includes the figures, if they are saved in a format that pdflatex reads.
func (d *document) latex(saved []string) string {
	escape, format := table.EscapeLaTeX, preferred(saved, "pdf", "png")
	parts := []string{`\documentclass{article}
\usepackage[margin=1in]{geometry}
\usepackage{booktabs,graphicx,float}
\setlength{\parindent}{0pt}\setlength{\parskip}{5pt}\raggedbottom
\begin{document}
\raggedright
{\Large\bfseries ` + escape(d.title) + "\\par}\n", escape(d.subtitle) + "\n"}
	for _, alert := range d.alerts {
		parts = append(parts, `\fbox{\parbox{0.97\linewidth}{\bfseries `+escape(alert)+"}}\n")
	}
	for _, s := range d.sections {
		if s.blocks[0].figure != nil && format == "" {
			continue
		}
		parts = append(parts, `\section*{`+escape(s.title)+"}\n")
		for _, b := range s.blocks {
			switch {
			case b.table != nil:
				parts = append(parts, b.table.LaTeX(b.name, "H"))
			case b.figure != nil:
				parts = append(parts, "\\begin{figure}[H]\n\\centering\n"+
					`\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{`+
					`\resizebox{!}{\ifdim\height>0.8\textheight0.8\textheight\else\height\fi}{`+
					`\includegraphics[scale=0.75]{`+figureFolder+"/"+b.name+"."+format+"}}}\n"+
					`\caption{`+escape(b.figure.Title+". "+b.figure.Caption)+`}\label{fig:`+b.name+"}\n\\end{figure}\n")
			case b.items != nil:
				parts = append(parts, strings.Join(each(b.items, escape), "\n\n")+"\n")
			case b.code != "":
				parts = append(parts, latexCode(b.code))
			default:
				parts = append(parts, escape(b.text)+"\n")
			}
		}
	}
	return strings.Join(parts, "\n") + "\n\\end{document}\n"
}

// latexCode does without verbatim, which the code itself could end.
func latexCode(code string) string {
	const width = 105
	all := "{\\footnotesize\\ttfamily\\setlength{\\parskip}{0pt}\n"
	for _, line := range lines(code) {
		for part := range slices.Chunk([]rune(line+" "), width) {
			all += `\mbox{` + strings.ReplaceAll(table.EscapeLaTeX(strings.TrimRight(string(part), " ")), " ",
				`\ `) + "}\\par\n"
		}
	}
	return all + "}\n"
}

// latexTable is a file for one table. It repeats any alert, since it travels alone.
func (d *document) latexTable(b block) string {
	t := *b.table
	t.Note = join(" ", strings.Join(d.alerts, " "), t.Note)
	return "% Needs \\usepackage{booktabs,graphicx}.\n" + t.LaTeX(b.name, "htbp")
}
