// Package getter takes the place of the library with which x/upgrade downloads binaries. The test chain downloads
// none, and the real one would add the AWS and Google Cloud SDKs, and minutes, to its build.
package getter

import (
	"context"
	"errors"
	"net/http"
)

type ChecksumError struct{ error }

type HttpGetter struct {
	Client                *http.Client
	XTerraformGetDisabled bool
}

type Client struct {
	Ctx             context.Context
	DisableSymlinks bool
	Src, Dst, Pwd   string
	Getters         map[string]any
}

var Getters = map[string]any{}

func Get(_, _ string) error { return errors.ErrUnsupported }

func (*Client) Get() error { return errors.ErrUnsupported }
