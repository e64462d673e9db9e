package host

// ConnectsBySocket lets a test take the way of Windows.
var ConnectsBySocket = &connectsBySocket
