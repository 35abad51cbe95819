package server

import (
	"context"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// network joins the market to pods. With no delay it is TCP on loopback. With one it is a simulation in memory,
// of unlimited bandwidth, which also runs on the fake clock of testing/synctest.
type network struct {
	roundTrip time.Duration
	// bytes counts both ways, with the framing of TLS and HTTP/2.
	bytes atomic.Int64
	// cut makes the simulation lose all that is sent.
	cut atomic.Bool
}

type dialer = func(ctx context.Context, network, address string) (net.Conn, error)

// listen returns a new listener, and the way to it.
func (n *network) listen() (net.Listener, dialer) {
	var listener net.Listener
	dial := new(net.Dialer).DialContext
	if n.roundTrip == 0 {
		listener = must(net.Listen("tcp", "127.0.0.1:0"))
	} else {
		far := &farListener{network: n, conns: make(chan net.Conn), closed: make(chan struct{})}
		listener, dial = far, far.dial
	}
	return listener, n.counted(dial)
}

func (n *network) counted(dial dialer) dialer {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return countedConn{conn, &n.bytes}, nil
	}
}

type countedConn struct {
	net.Conn
	bytes *atomic.Int64
}

func (c countedConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.bytes.Add(int64(n))
	return n, err
}

func (c countedConn) Write(p []byte) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.Conn.Write(p)
}

// farListener is a round trip away from whoever dials it.
type farListener struct {
	*network
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *farListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }

func (l *farListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l *farListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *farListener) dial(context.Context, string, string) (net.Conn, error) {
	time.Sleep(l.roundTrip) // TCP's handshake
	client, near := net.Pipe()
	server, far := net.Pipe()
	select {
	case l.conns <- server:
	case <-l.closed:
		return nil, net.ErrClosed
	}
	go l.carry(far, near)
	go l.carry(near, far)
	return client, nil
}

// carry delivers all that it reads, and then the end of it, after half a round trip.
func (n *network) carry(to, from net.Conn) {
	type packet struct {
		data []byte
		due  time.Time
	}
	inFlight := make(chan packet, 1<<12) // 64 MiB of TLS records
	go func() {
		for p := range inFlight {
			if time.Sleep(time.Until(p.due)); !n.cut.Load() {
				_, _ = to.Write(p.data) // what comes after the far side has closed is lost
			}
		}
		if !n.cut.Load() {
			to.Close()
		}
	}()
	defer close(inFlight)
	buffer := make([]byte, 32<<10)
	for {
		size, err := from.Read(buffer)
		inFlight <- packet{slices.Clone(buffer[:size]), time.Now().Add(n.roundTrip / 2)}
		if err != nil {
			return
		}
	}
}
