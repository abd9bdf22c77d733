package wrp

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/tinylib/msgp/msgp"
	"github.com/xmidt-org/wrp-go/v5"

	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
)

// statusNoService is what parodus, the agent on a device, says for a service that is not running.
const statusNoService = 531

var errNotWRP = errors.New("that is not a WRP message; check that url is scytale's or talaria's")

// deviceStatus reads the body of an HTTP 2xx. It is 200 if nothing says otherwise.
func deviceStatus(body []byte, transaction string) (int64, error) {
	if len(body) == 0 {
		return http.StatusOK, nil
	}
	reply, err := decode(body)
	switch {
	case err != nil || reply.Type == 0:
		return 0, errNotWRP
	case reply.TransactionUUID != "" && reply.TransactionUUID != transaction:
		return 0, fmt.Errorf("that is the reply to another transaction, %.64q; see the server's log", reply.TransactionUUID)
	case reply.RequestDeliveryResponse != nil && *reply.RequestDeliveryResponse != 0:
		return 0, fmt.Errorf("the message did not reach the device (rdr %d); if this lasts, see the server's log", *reply.RequestDeliveryResponse)
	case reply.Status != nil && *reply.Status != 0 && *reply.Status/100 != 2:
		return *reply.Status, nil
	}
	var payload struct {
		StatusCode json.Number `json:"statusCode"`
	}
	_ = json.Unmarshal(reply.Payload, &payload) // a payload of another shape reports nothing
	if status, _ := payload.StatusCode.Int64(); status != 0 {
		return status, nil
	}
	return http.StatusOK, nil
}

// decode goes by the first byte, and does not validate: a failure counts even
// in a reply that lacks its locators.
func decode(body []byte) (reply wrp.Message, err error) {
	if bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) {
		err = json.Unmarshal(body, &reply)
		return reply, err
	}
	// The decoder allocates whatever an array's header claims, so first see that it is all there.
	if _, err = msgp.Skip(body); err == nil {
		_, err = reply.DecodeMsgpack(body)
	}
	return reply, err
}

// resultOf turns a device's status into the result of sending.
func resultOf(request *wrp.Message, status int64) error {
	if status/100 == 2 {
		return nil
	}
	answer := fmt.Sprintf("device %q answered status %d to the %s of %.200q", request.Destination, status, request.Type.FriendlyName(), request.Path)
	switch status {
	case http.StatusBadRequest, http.StatusConflict, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return dispatch.Refusef("%s; see the device's log, mend it, and run sidefeed retry", answer)
	case statusNoService:
		return fmt.Errorf("%s: that service is not running there; start it, or correct dest", answer)
	case http.StatusUnauthorized, http.StatusForbidden:
		return fmt.Errorf("%s; check partner_ids and source", answer)
	default:
		return fmt.Errorf("%s; if this lasts, see the device's log", answer)
	}
}
