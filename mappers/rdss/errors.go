package rdss

import (
	"fmt"
	"strconv"
)

// Code is one of the specification's error codes.
type Code string

// The error codes.
const (
	CodeBadBody         Code = "GENERR001"
	CodeUnsupportedType Code = "GENERR002"
	CodeExpired         Code = "GENERR003"
	CodeBadHeader       Code = "GENERR004"
	CodeRetriesExceeded Code = "GENERR005"
	CodeSystem          Code = "GENERR006"
	CodeMalformedJSON   Code = "GENERR007"
	CodeRollback        Code = "GENERR008"
	CodeUnknown         Code = "GENERR009"
	CodeBadUUID         Code = "GENERR010"
	CodeUnknownObject   Code = "APPERRMET003"
	CodeBadChecksum     Code = "APPERRMET004"
)

// Error holds a failed message's errorCode and errorDescription. Every error
// that this package returns is an *Error.
type Error struct {
	Code   Code
	Reason string
}

func (e *Error) Error() string { return string(e.Code) + ": " + e.Reason }

func errorf(code Code, format string, args ...any) error {
	return &Error{Code: code, Reason: fmt.Sprintf(format, args...)}
}

// fault is a broken rule. Its path is built on the way out, so that valid
// values pay nothing for it. A nil fault is none.
type fault struct {
	path, problem string
	// code is empty unless the rule has a code of its own.
	code Code
	// replaced marks no broken rule, but text that encoding will change.
	replaced bool
}

func missing(key string) *fault { return &fault{path: key, problem: "is missing"} }

func isNot(key, value, expected string) *fault {
	return &fault{path: key, problem: "is " + quote(value) + ", which is not " + expected}
}

// under puts the fault inside a key or an index.
func (f *fault) under(step string) *fault {
	switch {
	case f == nil:
	case f.path == "" || f.path[0] == '[':
		f.path = step + f.path
	default:
		f.path = step + "." + f.path
	}
	return f
}

func (f *fault) at(index int) *fault { return f.under("[" + strconv.Itoa(index) + "]") }

// asError gives the fault the code of the message's part, unless it has its own.
func (f *fault) asError(code Code) error {
	if f == nil {
		return nil
	}
	if f.code != "" {
		code = f.code
	}
	return &Error{Code: code, Reason: f.path + " " + f.problem}
}

// quote keeps a sender's text short and printable: reasons go into logs and headers.
func quote(value string) string {
	const most = 80
	if len(value) > most {
		return fmt.Sprintf("%.*q...", most, value)
	}
	return strconv.Quote(value)
}
