package wire

import (
	"context"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// A Handler answers one method.
type Handler func(ctx context.Context, request *Request, body []byte) (*Reply, []byte)

// Plugins returns go-plugin's description of the service. The host has no handlers.
func Plugins(handlers map[string]Handler) goplugin.PluginSet {
	return goplugin.PluginSet{Service: &service{handlers: handlers}}
}

type service struct {
	goplugin.NetRPCUnsupportedPlugin
	handlers map[string]Handler
}

func (s *service) GRPCServer(_ *goplugin.GRPCBroker, server *grpc.Server) error {
	description := grpc.ServiceDesc{ServiceName: Service}
	for name, handle := range s.handlers {
		description.Methods = append(description.Methods, grpc.MethodDesc{
			MethodName: name,
			Handler: func(_ any, ctx context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
				var request Request
				message := Message{Header: &request}
				if err := decode(&message); err != nil {
					return nil, err
				}
				reply, body := handle(ctx, &request, message.Body)
				return &Message{reply, body}, nil
			},
		})
	}
	server.RegisterService(&description, nil)
	return nil
}

func (s *service) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return Client{conn}, nil
}

// A Client is what go-plugin dispenses to the host.
type Client struct{ conn *grpc.ClientConn }

// Call sends a request and its body, and returns the reply and its body.
func (c Client) Call(ctx context.Context, method string, request *Request, body []byte) (*Reply, []byte, error) {
	var reply Reply
	message := Message{Header: &reply}
	err := c.conn.Invoke(ctx, "/"+Service+"/"+method, &Message{request, body}, &message, grpc.CallContentSubtype(Codec))
	return &reply, message.Body, err
}
